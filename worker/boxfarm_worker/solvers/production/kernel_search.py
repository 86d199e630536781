"""Route-based optimisation: the best choice among pooled routes, by kernel search (section 4.3.3).

The model is lot sizing with one optional carrier for each route and period. It is too large to
solve whole, so its linear relaxation ranks the routes. Each MILP then has only the kernel, which
is the routes recently used, and the next bucket of the ranking.

Each MILP starts from the best plan, in place of the thesis's rows (4.59) and (4.60).
"""

from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.production.plan import Plan, setups
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.solvers.production.board import objective_of
from boxfarm_worker.solvers.production.context import Context
from boxfarm_worker.solvers.production.fix_and_optimise import trimmed
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing

# Sizes count the columns for deliveries, of which a route has one for each stop and grade.
POOL_COLUMNS = 8_000
"""The size of all the routes that are ranked."""
BUCKET_COLUMNS = 600
"""The size of a bucket, at first."""
MAX_BUCKETS = 4
"""In one search."""
EXPECTED_GAP = 0.01
"""A solve that leaves a gap above this share of the objective halves the later buckets."""
PATIENCE = 2
"""A route leaves the kernel once so many solves in a row have had no use for it."""


def kernel_search(context: Context, plan: Plan) -> Plan:
    """A plan that is no worse."""
    network, objective = context.network, objective_of(context.network, plan)
    ranked, bucket_columns = _ranked(context, plan), BUCKET_COLUMNS
    # Each route of the kernel, with the number of solves since it was last used.
    kernel = dict.fromkeys(plan.routes, 0)
    for _ in range(MAX_BUCKETS):
        if not ranked or context.board.should_stop():
            break
        bucket = _leading(network, ranked, bucket_columns)
        ranked, routes = (
            ranked[len(bucket) :],
            list(dict.fromkeys([*plan.routes, *kernel, *bucket])),
        )
        model = _model(network, routes)
        milp = model.builder.milp()
        start = np.zeros(milp.num_columns)
        start[model.runs[: len(plan.routes)]], start[model.setup] = 1, setups(network, plan)
        result = context.solve(milp, start)
        if result.objective - result.bound > EXPECTED_GAP * abs(objective):
            bucket_columns //= 2
        if result.values is None:
            continue
        run = [routes[at] for at in np.flatnonzero(result.values[model.runs])]
        kernel = {route: unused + 1 for route, unused in kernel.items() if unused + 1 < PATIENCE}
        kernel |= dict.fromkeys(run, 0)
        trial = trimmed(network, model.plan_of(result.values, run))
        if (trial_objective := context.submit(trial)) < objective:
            plan, objective = trial, trial_objective
    return plan


def _ranked(context: Context, plan: Plan) -> list[Route]:
    """The latest pooled routes in every period, the relaxation's favourites first."""
    network, running = context.network, set(plan.routes)
    candidates = (
        route._replace(period=period)
        for route in reversed(context.pool.values())
        for period in range(network.num_periods)
    )
    others = _leading(network, [each for each in candidates if each not in running], POOL_COLUMNS)
    model = _model(network, others + plan.routes)
    values = context.solve(model.builder.milp().relaxed()).values
    use = np.zeros(len(others)) if values is None else values[model.runs[: len(others)]]
    return [others[at] for at in np.lexsort((context.rng.random(len(use)), -use))]


def _leading(network: Network, routes: Sequence[Route], columns: int) -> list[Route]:
    """The first routes, up to the one with which their size reaches ``columns``."""
    sizes = np.cumsum([len(route.stops) * network.goods.num_grades for route in routes])
    return list(routes[: int(np.searchsorted(sizes, columns)) + 1])


def _model(network: Network, routes: Sequence[Route]) -> LotSizing:
    carriers = [
        Carrier(
            *route[:2],
            network.fleet_of(route).capacity,
            route.stops,
            cost=network.route_cost(route),
            vehicle=route.vehicle,
        )
        for route in routes
    ]
    return LotSizing(network, carriers)
