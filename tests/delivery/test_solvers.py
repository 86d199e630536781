import math
from random import Random

import pytest

from boxfarm import solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.kind import KIND
from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.milp import CBC, HIGHS, SolverProcess
from boxfarm_worker.solvers.delivery.annealer import annealer_of
from boxfarm_worker.solvers.delivery.model import FlowModel
from boxfarm_worker.solvers.delivery.removal import RemovalHeuristics
from tests.delivery import tiny
from tests.support import verified

SEEDS = range(40)


def week_of(made):
    return KIND.prepare(KIND.parse(document_of(made)))


@pytest.mark.parametrize("seed", SEEDS)
def test_strings_finds_the_optimum_and_no_infeasibility_is_false(seed):
    made = tiny.instance(seed)
    result = solve(made, portfolio=["strings"], iterations=3000)
    assert (math.inf if result.objective is None else result.objective) == tiny.optimum(made)
    assert not result.provenance.entrants[0].faults
    if result.status != "unknown":
        verified(made, result)


@pytest.mark.parametrize("engine", [HIGHS, CBC], ids=lambda engine: engine.name)
def test_the_flow_model_has_the_true_optimum(engine):
    with SolverProcess(engine) as process:
        for made in map(tiny.instance, SEEDS):
            if KIND.infeasibility(week := week_of(made)):
                continue
            model = FlowModel(week, math.inf)
            outcome = process.solve(model.milp)
            assert outcome.objective == pytest.approx(week.in_ticks(tiny.optimum(made)), abs=0.01)
            if outcome.values is not None:
                again = model.values_of(model.days_of(outcome.values))
                assert model.milp.solution_near(again) is not None
                assert model.milp.objective(again) == pytest.approx(outcome.objective, abs=0.01)


@pytest.mark.parametrize("solver", ["same-day", "joint", "alns"])
def test_a_search_offers_only_valid_plans(solver):
    for made in map(tiny.instance, SEEDS[:15]):
        result = solve(made, portfolio=[solver], iterations=20)
        assert not result.provenance.entrants[0].faults
        assert result.objective is None or result.objective >= tiny.optimum(made)


@pytest.mark.parametrize("solver", KIND.solvers)
def test_an_outlier_waits_for_tomorrows_route(solver):
    result = solve(tiny.outlier(), portfolio=[solver], iterations=100)
    waits = solver != "same-day"
    assert result.objective == (100 if waits else 180)
    assert result.metrics["same_day_cost"] == 180
    assert result.metrics["saving"] == pytest.approx(80 / 180 * waits)
    assert result.metrics["delayed"] == waits
    assert (result.status == "optimal") == (solver in ("highs", "cbc"))


@pytest.mark.parametrize(
    ("solver", "iterations"), [("alns", 150), ("joint", 150), ("strings", 9000)]
)
def test_a_week_gets_cheaper_and_repeats_exactly(solver, iterations):
    made = generate(45, 3)
    first, second = (solve(made, portfolio=[solver], iterations=iterations) for _ in "12")
    assert first.metrics["saving"] > 0.02
    assert first.solution == second.solution
    verified(made, first)


def test_two_thousand_customers():
    made = generate(2000)
    result = solve(made, portfolio=["strings"], iterations=5000)
    assert sum(len(route) for day in result.solution["days"] for route in day["routes"]) == 2000
    verified(made, result)


def test_no_customers_cost_nothing():
    result = solve(tiny.outlier() | {"customers": []})
    assert (result.status, result.objective) == ("optimal", 0)


def test_each_removal_heuristic_ranks_by_its_own_measure():
    places = {"west": (-9, 20), "middle": (0, 20), "east": (9, 20), "lonely": (5, -90)}
    customers = [{"id": name, "x": x, "y": y, "demand": 1} for name, (x, y) in places.items()]
    week = Week.of(KIND.parse(document_of(tiny.outlier() | {"customers": customers})))
    annealer = annealer_of(week, week.release, 0)
    annealer.load([[[1, 2, 3, 4]], []])
    heuristics = RemovalHeuristics(week, annealer, Random(0))

    def first(heuristic, day=0):
        return week.ids[heuristic(day, annealer.stops).argmin() + 1]

    for heuristic in heuristics.worst, heuristics.approximately_worst, heuristics.least_correlated:
        assert first(heuristic) == "lonely"
    assert [first(heuristics.by_neighbourhood, day) for day in (0, 1)] == ["west", "east"]
    assert {first(heuristics.at_random) for _ in range(50)} == set(places)
