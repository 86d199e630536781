"""Instances, results and plans that the first release wrote."""

import json
import pickle
import shutil

import pytest

from boxfarm import Result, solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.reading import kind_of
from tests.compatibility.frozen import KINDS, V1, cut_to, frozen
from tests.support import boxfarm, verified

QUICK = {
    "allocation": {},
    "delivery": {"portfolio": ["alns"], "iterations": 50},
    "compartments": {"portfolio": ["alns"], "iterations": 50},
    "production": {"portfolio": ["highs"]},
}


def printed(*arguments, **options):
    done = boxfarm(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("kind", KINDS)
def test_check_confirms_a_result(kind):
    done = boxfarm("check", "instance.json", "result.json", cwd=V1 / "kinds" / kind)
    assert done.returncode == 0, done.stderr
    assert f"{frozen(f'kinds/{kind}/result.json')['objective']:,}" in done.stdout
    assert ("proves it optimal" in done.stdout) == (kind == "allocation")


@pytest.mark.parametrize("kind", KINDS)
def test_an_instance_still_solves(kind):
    instance, old = V1 / "kinds" / kind / "instance.json", frozen(f"kinds/{kind}/result.json")
    result = solve(instance, time_limit=30, **QUICK[kind])
    assert result.kind == kind
    assert result.status in ("optimal", "feasible")
    verified(instance, result)
    if old["status"] == "optimal":
        assert result.objective == old["objective"]


@pytest.mark.parametrize("kind", KINDS)
def test_json_survives_loading_and_dumping(kind):
    result = frozen(f"kinds/{kind}/result.json")
    assert json.loads(Result.model_validate(result).model_dump_json(exclude_unset=True)) == result

    document = (V1 / "kinds" / kind / "instance.json").read_bytes()
    dumped = json.loads(document_of(kind_of(document).parse(document)))
    assert cut_to(dumped, json.loads(document)) == json.loads(document)


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_an_allocation_serves_as_previous(extension):
    flags = "--previous", f"result.{extension}"
    result = printed("solve", "instance.json", *flags, cwd=V1 / "kinds/allocation")
    assert (result["objective"], result["metrics"]["moved"]) == (0, 0)
    assert (
        result["solution"]["counts"] == frozen("kinds/allocation/result.json")["solution"]["counts"]
    )


def test_a_delivery_result_hands_on_its_postponed_orders(tmp_path):
    (tmp_path / "tuesday.csv").write_text("id,x,y,demand\ndepot,50,50,\nNorton,80,20,5\n")
    flags = "--kind=delivery", "--vehicles=1", "--vehicle-capacity=100", "--portfolio=same-day"
    previous = "--previous", V1 / "kinds/delivery/result.json"
    result = printed("solve", "tuesday.csv", *flags, *previous, "--iterations=20", cwd=tmp_path)
    ((route,),) = (day["routes"] for day in result["solution"]["days"])
    assert sorted(route) == ["Carlton", "Foxley", "Garth", "Norton"]


def test_a_plan_goes_on_without_planning_its_days_again(tmp_path):
    folder = shutil.copytree(V1 / "plan", tmp_path / "plan")
    orders = [f"orders/orders_day_{day}.csv" for day in (18, 17, 16)]
    flags = "--factories=orders/factories.csv", "--keep-simulated", "--look-ahead", "--out=week"
    done = boxfarm("plan", *orders, *flags, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr

    for path in (V1 / "plan/week").glob("day_*"):
        assert (folder / "week" / path.name).read_bytes() == path.read_bytes()
    *kept, added = json.loads((folder / "week/plan.json").read_bytes())["days"]
    old = frozen("plan/week/plan.json")["days"]
    assert cut_to(kept, old) == old
    assert (added["day"]["lead_day"], added["day"]["status"]) == (16, "optimal")
    posed = json.loads(document_of(folder / "week/day_16.instance.json.gz"))
    assert posed["previous"]["counts"] == old[-1]["day"]["counts"]


def test_check_confirms_a_planned_day():
    done = boxfarm(
        "check", "day_17.instance.json.gz", "day_17.result.json.gz", cwd=V1 / "plan/week"
    )
    assert done.returncode == 0, done.stderr
    assert "at an objective of 16." in done.stdout


def test_a_pickled_result_loads():
    result = pickle.loads((V1 / "result.pickle").read_bytes())
    assert (type(result), result.objective, result.provenance.winner) == (Result, 3, "swap")
