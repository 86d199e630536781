"""Fix and optimise: a few customers' visits are chosen anew, with all the quantities.

The customers are taken out of their routes, and every other stop is fixed. Lot sizing then has a
carrier for each route, with each of those customers as an option at its cheapest insertion cost.
Done for one customer at a time, this improves a plan (sections 3.3.3 and 4.3.2). Done for those on
routes beyond the fleet, it repairs a draft (section 3.3.2).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from boxfarm.kinds.production.plan import Plan, load_of, setups
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.solvers.production.board import objective_of
from boxfarm_worker.solvers.production.context import Context
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing, Setups
from boxfarm_worker.solvers.production.routing import (
    beyond_fleet,
    by_departure,
    idle_routes,
    with_stop,
    without,
)

MAX_IDLE = 3
"""The most idle vehicles of a type that one subproblem may start in a period."""


def repaired(context: Context, draft: Plan) -> Plan | None:
    """A feasible plan near a draft that may use too many vehicles."""
    network = context.network
    displaced = sorted(
        {stop for route in _within_and_beyond_fleet(network, draft)[1] for stop in route.stops}
    )
    # Two insertions that are each on time need not be so together.
    groups = [[each] for each in displaced] if network.has_limits and displaced else [displaced]
    for group in groups:
        draft = rescheduled(context, draft, group) or draft
    return draft if context.submit(draft) < math.inf else None


def fix_and_optimise(context: Context, plan: Plan, *, keeps_setups: bool) -> Plan:
    """Reschedule one customer after another, until a whole round has gained nothing."""
    network, objective = context.network, objective_of(context.network, plan)
    fixed = setups(network, plan) if keeps_setups else None
    order, failures = context.rng.permutation(network.num_customers), 0
    while failures < len(order) and not context.board.should_stop():
        order = np.roll(order, 1)
        trial = rescheduled(context, plan, order[:1].tolist(), fixed)
        failures += 1
        if trial and (trial_objective := context.submit(trial)) < objective:
            plan, objective, failures = trial, trial_objective, 1
    return context.reroute(plan)


def rescheduled(
    context: Context, plan: Plan, customers: Sequence[int], fixed: Setups | None = None
) -> Plan | None:
    """The customers may join any of the fleet's routes, but none beyond the fleet."""
    network = context.network
    own, surplus = (
        [rest for route in part if (rest := without(route, customers)).stops]
        for part in _within_and_beyond_fleet(network, plan)
    )
    used = by_departure(own)
    for period, plant in np.ndindex(network.capacity.shape):
        own += idle_routes(
            network, period, plant, used.get((period, plant), ()), min(len(customers), MAX_IDLE)
        )
    carriers = [_carrier(network, route, customers) for route in own]
    carriers += [_carrier(network, route, ()) for route in surplus]
    model, routes = LotSizing(network, carriers, fixed), own + surplus
    if (values := context.solve(model.builder.milp()).values) is None:
        return None
    for call in np.flatnonzero(np.isin(model.call_customer, customers) & (model.drops(values) > 0)):
        at = model.call_carrier[call]
        _, routes[at] = with_stop(network, routes[at], int(model.call_customer[call]))
    return trimmed(network, model.plan_of(values, routes))


def trimmed(network: Network, plan: Plan) -> Plan:
    """Without the stops at which nothing is delivered."""
    routes = []
    for route in plan.routes:
        idle = [stop for stop in route.stops if not plan.delivered[route.period, stop].any()]
        shorter = without(route, idle)
        routes.append(route if network.fault(shorter) else shorter)
    return replace(plan, routes=[route for route in routes if route.stops])


def _carrier(network: Network, route: Route, customers: Sequence[int]) -> Carrier:
    costs = {customer: with_stop(network, route, customer)[0] for customer in customers}
    options = {customer: cost for customer, cost in costs.items() if cost < math.inf}
    return Carrier(
        route.period, route.plant, network.fleet_of(route).capacity, route.stops, options
    )


def _within_and_beyond_fleet(network: Network, plan: Plan) -> tuple[list[Route], list[Route]]:
    """The routes that the fleets can run, and the emptiest ones beyond those."""
    routes = sorted(plan.routes, key=partial(load_of, plan), reverse=True)
    surplus = beyond_fleet(network, routes)
    return [route for route in routes if route not in surplus], surplus
