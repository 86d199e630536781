"""The construction, the search over schedules, and the choice of setups."""

import numpy as np
import pytest

from boxfarm import solve
from boxfarm.kinds.production.kind import KIND
from boxfarm_worker.milp import HIGHS, SolverProcess
from boxfarm_worker.solvers.production.annealing.classic import ClassicProblem
from boxfarm_worker.solvers.production.annealing.setups import mask_of, ranked_setups
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing
from boxfarm_worker.solvers.production.schedules.search import ScheduleSearch
from tests.production.cases import corner, generated, network_of, solved


@pytest.mark.parametrize(
    ("shape", "sizes"),
    [
        ("classic", {"customers": 200}),
        ("outsourcing", {"customers": 200, "products": 12}),
        ("packaging", {"customers": 50, "plants": 4, "packages": 3}),
        ("freshness", {"customers": 100}),
    ],
)
def test_the_largest_sizes_have_a_plan_with_no_search(shape, sizes):
    network = network_of(generated(shape, periods=6, seed=3, **sizes))
    plan = KIND.first_solution(network)
    assert np.allclose(plan.sold.sum(), network.demand.sum())
    assert np.isfinite(KIND.verify(network, plan))


def test_stock_goes_first_and_what_no_vehicle_takes_is_bought_in():
    instance = corner(
        {"initial_stock": 4}, {"initial_stock": 12}, products=[{"id": "p", "outsourcing_cost": 3}]
    )
    plan = KIND.first_solution(network_of(instance | {"vehicle_capacity": 8}))
    assert (plan.made.ravel().tolist(), plan.outsourced.sum()) == ([1, 5], 8)
    assert KIND.first_solution(network_of(corner({"capacity": [30, 0]}))) is None


def test_a_race_that_runs_out_of_time_still_has_a_plan():
    result = solve(generated("outsourcing", 60, 6, products=6), time_limit=0.001)
    assert result.status == "feasible"


def test_tight_windows_are_met_by_way_of_late_plans():
    instance = generated("windows", 30, 3)
    assert KIND.first_solution(network_of(instance)) is None
    assert solved(instance, "schedules", iterations=1).status == "feasible"


@pytest.mark.parametrize("shape", ["outsourcing", "packaging", "freshness"])
def test_lot_sizing_does_no_worse_than_the_estimate(shape):
    network = network_of(generated(shape, 12, 4, seed=2))
    search = ScheduleSearch(network, 0)
    for interval in 1, 2, 1:
        setups = np.zeros(network.setup_cost.shape, bool)
        setups[::interval] = True
        assert search.change_to(setups)
        search.cool(1000, lambda: False)
    routes = search.routes()
    carriers = [Carrier(*route[:2], network.vehicle_capacity, route.stops) for route in routes]
    with SolverProcess(HIGHS) as highs:
        quantities = highs.solve(LotSizing(network, carriers, setups).builder.milp()).objective
    cost = quantities + sum(map(network.route_cost, routes))
    assert search.estimate - 0.05 * abs(cost) <= cost <= search.estimate + 0.01


def test_the_best_setups_are_ranked_first():
    network = network_of(generated("classic", 6, 7, seed=5))
    _, best = ranked_setups(ClassicProblem.of(network), 200, lambda: False)[0]
    everyone = [Carrier(period, 0, network.fleet_room[0], range(6)) for period in range(7)]
    with SolverProcess(HIGHS) as highs:
        fixed = mask_of(best, 7)[:, None, None]
        costs = [
            highs.solve(LotSizing(network, everyone, y).builder.milp()).objective
            for y in (fixed, None)
        ]
    assert costs[0] == pytest.approx(costs[1])


def test_schedules_repeat_exactly():
    instance = generated("packaging", 8, 3)
    first, second = (solved(instance, "schedules", iterations=2, seed=4) for _ in range(2))
    assert first.solution == second.solution is not None
