"""A job on the real farm, and the front of cost against freshness."""

import json

import httpx
import pytest

from boxfarm import InputError
from boxfarm.kinds.production.front import Front, FrontPoint, Weights, nondominated
from tests.production.cases import EXAMPLES, corner
from tests.support import boxfarm, verified


def test_the_default_portfolio_proves_the_example(client):
    path = EXAMPLES / "production.json"
    result = client.wait(client.submit(path, time_limit=100))
    verified(path, result)
    assert result.status == "optimal"


def test_a_prp_file_can_be_uploaded(stack, client):
    files = {"input": ("week.prp", (EXAMPLES / "production.prp").read_bytes())}
    form = {"vehicles": "0"}
    answer = httpx.post(f"{stack.url}/v1/jobs", files=files, data=form, trust_env=False)
    assert "a fleet of 0" in client.wait(answer.json()["id"]).reason


def test_an_infeasible_job_says_why(client):
    result = client.wait(client.submit(corner({"capacity": 14})))
    assert result.status == "infeasible"
    assert result.reason.startswith("in period 1, production is 1 short")


def test_pareto_traces_the_front_and_picks_a_compromise(stack, client, tmp_path):
    path, page, plan = (tmp_path / name for name in ("in.json", "front.html", "plan.json"))
    path.write_text(json.dumps(corner(products=[{"id": "salad", "shelf_life": 1}])))
    flags = "--points", 4, "--portfolio", "highs", "--time-limit", 100, "--url", stack.url
    weights = "--weights", "1,4", "--weights", "0.8,0.2"
    done = boxfarm("pareto", path, *flags, *weights, "--out", page, "--plan", plan, "--json")
    front = json.loads(done.stdout)
    points = [(point["objective"], round(point["mean_age"], 3)) for point in front["points"]]
    assert points == [(107, 0.5), (153, 0.167), (154, 0)]
    jobs = [point["job"] for point in front["points"]]
    assert [each["job"] for each in front["compromises"]] == [jobs[2], jobs[0]]
    assert json.loads(plan.read_text())["objective"] == 154
    assert "<svg" in page.read_text()


def test_the_fuzzy_rule_weighs_memberships_of_nondominated_points():
    points = [(100, 2), (120, 0.5), (130, 0.5), (120, 1), (200, 0)]
    front = Front(nondominated([FrontPoint(*each, None, "") for each in points]))
    assert [point[:2] for point in front.points] == [(100, 2), (120, 0.5), (200, 0)]
    for text, cost, membership in ("9,1", 100, 0.9), ("1,1", 120, 0.775), ("0,3", 200, 1):
        point, score = front.compromise(Weights.parse(text))
        assert (point.objective, score) == (cost, pytest.approx(membership))


@pytest.mark.parametrize("text", ["1", "a,b", "0,0", "-1,2", "nan,1", "1,nan", "inf,1", "1,2,3"])
def test_bad_weights_are_refused(text):
    with pytest.raises(InputError, match="--weights"):
        Weights.parse(text)
