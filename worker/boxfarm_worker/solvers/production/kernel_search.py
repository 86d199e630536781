"""Route-based optimisation: the best choice among pooled routes, by kernel search (4.3.3)."""

from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.production.plan import Plan, setups
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing
from boxfarm_worker.solvers.production.rescheduling import trimmed
from boxfarm_worker.solvers.production.workshop import Workshop, objective_of

# Both count columns for deliveries, of which a route has one for each stop and grade.
POOL_COLUMNS = 8_000
BUCKET_COLUMNS = 600
MAX_BUCKETS = 4
EXPECTED_GAP = 0.01
# A route leaves the kernel once so many solves in a row have had no use for it.
PATIENCE = 2


def kernel_search(shop: Workshop, plan: Plan) -> Plan:
    """A plan that is no worse."""
    network, objective = shop.network, objective_of(shop.network, plan)
    ranked, budget = _ranked(shop, plan), BUCKET_COLUMNS
    idle = dict.fromkeys(plan.routes, 0)
    for _ in range(MAX_BUCKETS):
        if not ranked or shop.board.should_stop():
            break
        bucket = _leading(network, ranked, budget)
        ranked, routes = ranked[len(bucket) :], list(dict.fromkeys([*plan.routes, *idle, *bucket]))
        model = _model(network, routes)
        milp = model.builder.milp()
        start = np.zeros(milp.num_columns)
        start[model.runs[: len(plan.routes)]], start[model.setup] = 1, setups(network, plan)
        outcome = shop.solve(milp, start)
        if outcome.objective - outcome.bound > EXPECTED_GAP * abs(objective):
            budget //= 2
        if outcome.values is None:
            continue
        run = [routes[at] for at in np.flatnonzero(outcome.values[model.runs])]
        idle = {route: age + 1 for route, age in idle.items() if age + 1 < PATIENCE}
        idle |= dict.fromkeys(run, 0)
        trial = trimmed(network, model.plan_of(outcome.values, run))
        if (trial_objective := shop.submit(trial)) < objective:
            plan, objective = trial, trial_objective
    return plan


def _ranked(shop: Workshop, plan: Plan) -> list[Route]:
    """The latest pooled routes in every period, the relaxation's favourites first."""
    network, running = shop.network, set(plan.routes)
    timetable = (
        route._replace(period=period)
        for route in reversed(shop.pool.values())
        for period in range(network.num_periods)
    )
    others = _leading(network, [each for each in timetable if each not in running], POOL_COLUMNS)
    model = _model(network, others + plan.routes)
    values = shop.solve(model.builder.milp().relaxed()).values
    use = np.zeros(len(others)) if values is None else values[model.runs[: len(others)]]
    return [others[at] for at in np.lexsort((shop.random.random(len(use)), -use))]


def _leading(network: Network, routes: Sequence[Route], columns: int) -> list[Route]:
    sizes = np.cumsum([len(route.stops) * network.goods.num_grades for route in routes])
    return list(routes[: int(np.searchsorted(sizes, columns)) + 1])


def _model(network: Network, routes: Sequence[Route]) -> LotSizing:
    capacity = network.vehicle_capacity
    carriers = [
        Carrier(route.period, route.plant, capacity, route.stops, cost=network.route_cost(route))
        for route in routes
    ]
    return LotSizing(network, carriers)
