"""Every entrant against optima known by hand, or proven by the full MILP."""

import math

import numpy as np
import pytest

from boxfarm.kinds.production.generate import SHAPES
from boxfarm.kinds.production.kind import KIND
from boxfarm_worker.milp import HIGHS, SolverProcess
from boxfarm_worker.solvers.production import inequalities
from boxfarm_worker.solvers.production.annealing.classic import ClassicProblem, plan_of
from boxfarm_worker.solvers.production.annealing.run import AnnealingRun
from boxfarm_worker.solvers.production.entrants import bound
from boxfarm_worker.solvers.production.full_model import FullModel
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing
from tests.production.cases import corner, generated, network_of, solved

PACKAGES = [{"id": "bag", "shelf_life": 0}, {"id": "tin", "shelf_life": 1, "cost": 2}]


@pytest.fixture(scope="module")
def highs():
    with SolverProcess(HIGHS) as process:
        yield process


def optimum(highs, instance):
    model = FullModel(network := network_of(instance))
    result = highs.solve(model.milp)
    if result.values is None:
        return math.inf
    assert KIND.verify(network, model.plan_of(result.values)) == pytest.approx(
        result.objective, abs=0.02
    )
    return result.objective


def odd_instance(seed):
    """Every optional part at once, at random, on three customers."""
    rng = np.random.default_rng(seed)

    def draw(high, *size):
        return rng.integers(0, high + 1, size or None, dtype=int)

    def site(name):
        stock = {"storage": 4 + int(draw(20)), "initial_stock": int(draw(1) * draw(4))}
        return {"id": name, "x": draw(9), "y": draw(9), "holding_cost": draw(3), **stock}

    def customer(name):
        window = {"window": [opens := draw(9), opens + 12], "service_time": draw(3)}
        return site(name) | {"demand": draw(6, 3), "price": draw(9)} | (window if draw(1) else {})

    making = {"capacity": 8 + draw(30, 3), "unit_cost": draw(3, 3), "setup_cost": draw(30)}
    goods = [{}, {"shelf_life": 1}, {"packages": PACKAGES}, {"outsourcing_cost": 6}]
    return {
        "kind": "production",
        "periods": 3,
        "vehicle_capacity": 15 + draw(15),
        "travel": {"rounded": bool(draw(1))},
        "products": [{"id": at} | goods[draw(3)] for at in range(1 + draw(1))],
        "plants": [site(f"P{at}") | making | {"vehicles": 2 - at} for at in range(1 + draw(1))],
        "customers": [customer(name) for name in "ABC"],
    }


@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (corner(), 107),
        # A's second ten wait at the plant, and then need a trip of their own.
        (corner(first={"storage": 0}), 113),
        (corner({"capacity": 15}), 154),
        (corner(products=[{"id": "p", "outsourcing_cost": 3}]), 90),
        # Only what is kept needs a tin.
        (corner(products=[{"id": "p", "packages": PACKAGES}]), 137),
        # A second setup, for A; B still keeps its five, as a detour would cost more.
        (corner(products=[{"id": "p", "shelf_life": 1}], max_mean_age=0.2), 153),
        # Each must be the first stop, so there are two routes.
        (corner({"vehicles": 2}, {"window": [0, 3]}, {"window": [0, 5]}), 111),
        (corner({"initial_stock": 30}), 27),
        (corner(first={"price": 10}), -93),
    ],
)
def test_the_full_model_agrees_with_working_by_hand(highs, instance, expected):
    assert optimum(highs, instance) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_inequalities_bounds_and_quick_checks_cut_off_no_optimum(highs, seed, monkeypatch):
    network = network_of(instance := odd_instance(seed))
    model = FullModel(network)
    if (relaxation := highs.solve(model.milp.relaxed()).values) is not None:
        model.cut_subtours(relaxation)
    tightened = highs.solve(model.milp).objective
    bounds = [highs.solve(stage(network)).bound for stage in bound.STAGES]
    monkeypatch.setattr(inequalities, "_spans", lambda *_: ())
    monkeypatch.setattr(inequalities, "_visit_due", lambda *_: np.full(3, -1))
    monkeypatch.setattr(FullModel, "_break_symmetry", lambda _: None)
    plain = optimum(highs, instance)
    assert tightened == pytest.approx(plain)
    assert max(bounds) <= plain
    assert plain == math.inf or KIND.infeasibility(network) is None


@pytest.mark.parametrize("shape", SHAPES)
def test_the_solvers_agree_on_each_variant(shape):
    instance = generated(shape, 3, 3, seed=1)
    proven, by_cbc = solved(instance, "highs"), solved(instance, "cbc")
    assert (proven.status, by_cbc.status) == ("optimal", "optimal")
    assert by_cbc.objective == pytest.approx(proven.objective, abs=0.1)
    for heuristic in "three-level", "hybrid", "schedules":
        gap = solved(instance, heuristic, iterations=1).objective - proven.objective
        assert -0.1 <= gap <= 0.05 * abs(proven.objective)


@pytest.mark.parametrize("seed", range(3))
def test_annealing_finds_the_classic_optimum(highs, seed):
    instance = generated("classic", 4, 3, seed)
    instance["plants"][0] |= {"vehicles": 2, "initial_stock": 40 * seed}
    instance["customers"][0]["initial_stock"] = 20
    instance["vehicle_capacity"] //= 2
    found = solved(instance, "anneal", iterations=6)
    assert found.objective == pytest.approx(optimum(highs, instance), abs=0.01)


def test_annealing_keeps_the_cheapest_quantities_for_its_routes(highs):
    network = network_of(generated("classic", 30, 5))
    problem = ClassicProblem.of(network)
    run = AnnealingRun(problem, np.ones(5, bool), problem.distances.mean(), 10**6, 1, 100)
    while run.progress < 1:
        run.advance()
    plan = plan_of(network, run.best)
    carriers = [Carrier(t, 0, network.vehicle_capacity, stops) for t, _, stops, _ in plan.routes]
    quantities = highs.solve(LotSizing(network, carriers, plan.made > 0).builder.milp())
    travel = sum(map(network.route_cost, plan.routes))
    assert KIND.verify(network, plan) == pytest.approx(quantities.objective + travel, abs=0.01)


def test_annealing_splits_an_overloaded_route():
    """Nothing costs anything, so only the overload can lead it to a second vehicle."""
    free = {"x": 0, "y": 0, "holding_cost": 0}
    plant = {"vehicles": 2, "unit_cost": 0, "setup_cost": 0, **free}
    first, second = {"demand": 2, **free}, {"demand": [0, 9], **free}
    instance = corner(plant, first, second, vehicle_capacity=5)
    assert solved(instance, "anneal", iterations=2).objective == 0


def test_annealing_repeats_exactly():
    instance = generated("classic", 32, 2)
    first, second = (solved(instance, "anneal", iterations=2, seed=4) for _ in range(2))
    assert first.solution == second.solution is not None


def test_a_draft_with_too_many_vehicles_is_repaired():
    """Three loads of 20 fit two vehicles of 30 together, but not one by one."""
    instance = corner({"vehicles": 2, "setup_cost": 0}, {"demand": [0, 20]}, {"demand": [0, 20]})
    instance["customers"].append(instance["customers"][0] | {"id": "C", "y": 1})
    assert solved(instance, "three-level", iterations=1).status == "feasible"


@pytest.mark.parametrize(
    ("solver", "instance", "limit"),
    [
        ("highs", corner((), {"window": [0, 3]}, {"window": [0, 5]}), "windows"),
        (
            "bound",
            corner({"capacity": [30, 0]}, products=[{"id": 1, "shelf_life": 1}], max_mean_age=0.1),
            "mean age",
        ),
    ],
)
def test_infeasibility_without_a_simple_cause_is_proven(solver, instance, limit):
    result = solved(instance, solver)
    assert result.status == "infeasible"
    assert limit in result.reason
