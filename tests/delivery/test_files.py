import csv
import json
from pathlib import Path

import openpyxl
import pytest

from boxfarm import InputError, read_instance, solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.report import Report
from tests.delivery import tiny
from tests.support import boxfarm, verified

EXAMPLES = Path(__file__).parents[2] / "examples"
HEAD = "id,x,y,demand,release,due\ndepot,0,0,,,\n"


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


@pytest.fixture
def days(write):
    return [
        write("mon.vrp", tiny.vrp([(0, 0), (-5, 0), (40, 0)])),
        write("tue.vrp", tiny.vrp([(99, 99), (45, 0)], extra="VEHICLES : 1\n")),
    ]


def test_vrplib_files_make_one_week(days):
    week = read_instance(days, kind="delivery", max_delay=0)
    assert week["depot"] == {"x": 0, "y": 0}
    assert [day["vehicles"] for day in week["days"]] == [2, 1]
    assert [(each["id"], each["due"]) for each in week["customers"]] == [
        ("0:2", 0),
        ("0:3", 0),
        ("1:2", 1),
    ]


def test_solve_check_and_simulate_from_the_command_line(days, tmp_path):
    quick, out = ["--portfolio", "strings", "--iterations", 500], tmp_path / "result.json"
    assert boxfarm("solve", *days, "--kind", "delivery", *quick, "--out", out).returncode == 0
    result = json.loads(out.read_text())
    assert result["objective"] == 100
    assert [sorted(*day["routes"]) for day in result["solution"]["days"]] == [
        ["0:2"],
        ["0:3", "1:2"],
    ]
    assert "Confirmed" in boxfarm("check", *days, out).stdout
    assert "after it is due" in boxfarm("check", *days, out, "--max-delay", 0).stderr
    sheet = tmp_path / "lived.csv"
    simulated = boxfarm("simulate", "--kind", "delivery", *days, *quick, "--json", "--out", sheet)
    assert json.loads(simulated.stdout)["same_day_cost"] == 180
    assert len(sheet.read_text().splitlines()) == 4


def test_the_example_reads_and_every_output_holds_it(tmp_path):
    week = read_instance(EXAMPLES / "deliveries.csv", kind="delivery", fleet=EXAMPLES / "fleet.csv")
    week["customers"][0]["id"] = "=<b>"
    result = solve(week, portfolio=["strings"], iterations=2000)
    report = Report(result, document_of(week))
    rows = list(csv.DictReader(report.write("csv").decode().splitlines()))
    routed = [name for day in result.solution["days"] for route in day["routes"] for name in route]
    assert [row["customer"].removeprefix("'") for row in rows] == routed
    assert sum(row["days_waited"] != "0" for row in rows) == result.metrics["delayed"] > 0
    assert report.write("html").count(b'class="card map"') == 3
    (book := tmp_path / "week.xlsx").write_bytes(report.write("xlsx"))
    assert openpyxl.load_workbook(book)["Routes"].max_row == len(routed) + 1


def test_dates_degrees_and_a_closed_day(write):
    orders = "Order;Lat;Lon;Boxes;Order date\nA;1,0;0;3;2026-03-06\nB;0;1;2;2026-03-08\n"
    fleet = "date,vans,capacity\n2026-03-06,1,9\n2026-03-08,1,9\n"
    files = write("o.csv", orders), write("f.csv", fleet)
    week = read_instance(files[0], kind="delivery", fleet=files[1], depot="0,0")
    assert [(day["name"][-2:], day["vehicles"]) for day in week["days"]] == [
        ("06", 1),
        ("07", 0),
        ("08", 1),
    ]
    # A degree is 111.19 km.
    assert solve(week, portfolio=["strings"], iterations=10).objective == 444.76


def test_a_table_of_distances_may_be_in_any_order(write):
    matrix = write("d.csv", ",B,Depot,A\nA,1,50,0\nB,0,2,60\ndepot,70,0,4\n")
    orders = write("o.csv", "id,demand\nA,1\nB,1\n")
    week = read_instance(orders, kind="delivery", distances=matrix, vehicle_capacity=5)
    assert week["distances"] == [[0, 4, 70], [50, 0, 1], [2, 60, 0]]


def test_history_and_yesterday_join_today(write, days):
    yesterday = solve(generate(40, 1, past_days=10), portfolio=["strings"], iterations=4000)
    past = write("past.csv", "id,x,y,demand,day\nA,1,2,3,7\nA,4,5,6,9\n")
    today = read_instance(days[0], kind="delivery", history=[days[1], past], previous=yesterday)
    assert [day["orders"] for day in today["history"]] == [[[45, 0, 4]], [[1, 2, 3]], [[4, 5, 6]]]
    assert today["customers"][2:] == yesterday.solution["postponed"] != []


@pytest.mark.parametrize(
    ("text", "extras", "message"),
    [
        (f"{HEAD}A,1,1,2,1,0", {}, "row 3, column 'due': customer 'A' is due on day 0, before"),
        (f"{HEAD}A,1,,2,0,0", {}, "row 3, column 'y': it is blank"),
        (f"{HEAD}A,1,1,two,0,0", {}, "row 3, column 'demand': 'two' is not a number"),
        (f"{HEAD}A,1,1,2,0,0\nA,2,2,2,0,0", {}, "row 4, column 'id': 'A' is also in row 3"),
        (f"{HEAD}A,1,1,2,01/02/2026,", {}, "could be 1 February or 2 January"),
        (f"{HEAD}A,1,1,2,soon,", {}, "neither a day's number, from 0, nor a date"),
        (f"{HEAD}A,1,1,2,2026-02-01,1", {}, "some days are dates and some are numbers"),
        ("id,x,y,demand\nA,1,1,2", {}, "add a row with the id 'depot'"),
        (f"{HEAD}A,1,1,2,0,0", {"vehicle_capacity": None}, "needs --fleet FILE"),
        (f"{HEAD}A,1,1,2,0,0", {"max_delay": -1}, "max_delay: '-1' is not a whole number"),
    ],
)
def test_a_bad_table_names_the_place(write, text, extras, message):
    with pytest.raises(InputError) as caught:
        read_instance(write("o.csv", text), kind="delivery", **{"vehicle_capacity": 9} | extras)
    assert message in str(caught.value)


def test_a_job_on_the_farm_and_the_day_after_it(client):
    today = generate(40, 1, past_days=10)
    quick = {"portfolio": ["strings"], "iterations": 4000}
    first = client.submit(today, **quick)
    result = client.wait(first)
    verified(today, result)
    tomorrow = generate(40, 1, seed=1, past_days=10)
    second = client.wait(client.submit(document_of(tomorrow), previous=first.id, **quick))
    served = sum(map(len, second.solution["days"][0]["routes"])) + second.metrics["postponed"]
    assert served == 40 + result.metrics["postponed"] > 40
