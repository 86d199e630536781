"""Reading `.prp` files, and the commands and reports around a plan."""

import json

import openpyxl
import pytest

from boxfarm import InputError, read_instance
from boxfarm.io.documents import document_of
from boxfarm.kinds.report import Report
from tests.production.cases import EXAMPLES, corner, solved
from tests.support import boxfarm

PRP = (EXAMPLES / "production.prp").read_text()


def read(text, encoding="utf-8", **extras):
    return read_instance(text.encode(encoding), kind="production", **extras)


def test_a_prp_file_is_read():
    instance = read_instance(EXAMPLES / "production.prp")
    (plant,), last = instance["plants"], instance["customers"][-1]
    assert (plant["capacity"], plant["setup_cost"], plant["vehicles"]) == (None, 900, 1)
    assert (last["storage"], last["initial_stock"], last["demand"]) == (24, 8, [8, 8, 8, 8])
    assert instance["travel"] == {"cost": 1, "rounded": True}
    assert read(PRP.replace("\n", "\r\n\r\n").replace(" ", "\t"), "utf-16") == instance


def test_the_fleet_of_set_a_is_a_placeholder():
    text = PRP.replace("k 1", "k 2085")
    assert read(text)["plants"][0]["vehicles"] is None
    assert read(text, vehicles=3)["plants"][0]["vehicles"] == 3
    head, demands = text.replace("n 5", "n 14").split("d\n")
    more = range(6, 15)
    sites = "".join(f"{at} 1 1 : h 1 L 9 L0 0\n" for at in more)
    fourteen = f"{head}{sites}d\n{demands}" + "".join(f"{at} 1 1 1 1\n" for at in more)
    assert read(fourteen)["plants"][0]["vehicles"] == 1


def test_set_b_makes_nothing_at_first_and_holds_for_free():
    text = PRP.replace("Type 1", "Type 2\nmc 15").replace("C 1e+10", "C 500")
    with pytest.warns(UserWarning, match="read as 0"):
        instance = read(text.replace("h 2", "h 1").replace("h 3", "h 1"))
    assert instance["plants"][0]["capacity"] == [0, 500, 500, 500]
    assert [site["holding_cost"] for site in instance["plants"] + instance["customers"]][:2] == [
        1,
        0,
    ]
    assert instance["travel"]["cost"] == 15
    assert read(text)["customers"][0]["holding_cost"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Q 120\n", "", "lacks Q"),
        ("Q 120", "Q 0", "line 7: '0' is below 1"),
        ("Q 120", "Q 120\nQ 9", "line 8: Q is given twice"),
        ("Type 1", "Type 2", "lacks mc"),
        ("h 3 L 30", "h 3 30", "line 11: .* is neither"),
        ("h 3", "h 1,5", "line 11: '1,5' has a comma"),
        ("5 8 8 8 8\n", "", "demand line of 5 is missing"),
        ("5 8 8 8 8", "5 8 8 8", "line 20: there are 3 demands, but l is 4"),
        ("5 8 8 8 8", "5 8 8 8 x", "line 20: 'x' is not a number"),
        ("5 8 8 8 8", "4 8 8 8 8", "line 20: 4 has a second demand line"),
    ],
)
def test_a_bad_prp_file_is_refused_by_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read(PRP.replace(old, new))


def test_solve_and_check_as_a_user_would(tmp_path):
    path, out = EXAMPLES / "production.prp", tmp_path / "plan.json"
    done = boxfarm("solve", path, "--kind", "production", "--portfolio", "highs", "--out", out)
    assert "proven optimal" in done.stdout
    assert "Confirmed" in boxfarm("check", path, out).stdout
    result = json.loads(out.read_text())
    result["solution"]["periods"][0]["routes"] = []
    out.write_text(json.dumps(result))
    assert "gets a delivery but no visit" in boxfarm("check", path, out).stderr


def test_generate_names_a_flag_that_does_not_fit():
    command = "generate", "--kind", "production", "packaging"
    assert len(json.loads(boxfarm(*command, "--plants", 3).stdout)["plants"]) == 3
    assert "--products: it goes only with" in boxfarm(*command, "--products", 3).stderr


def test_reports_show_profit_and_keep_names_as_text(tmp_path):
    instance = corner(first={"id": "=<i>A", "price": 10})
    report = Report(solved(instance, "highs"), document_of(instance))
    page = report.write("html").decode()
    assert "The profit is 93" in page
    assert "Upper bound" in page
    assert "<i>A" not in page
    header, *rows = report.write("csv").decode().splitlines()
    assert header == "period,plant,route,stop,customer,time,product,age,quantity"
    assert sorted(row.rpartition(",")[2] for row in rows) == ["10", "20"]
    (path := tmp_path / "plan.xlsx").write_bytes(report.write("xlsx"))
    book = openpyxl.load_workbook(path)
    assert {"Deliveries", "Routes", "Production", "Stock", "Periods"} <= set(book.sheetnames)
    assert list(book["Stock"].values)[1] == (1, "=<i>A", "product", 10)
