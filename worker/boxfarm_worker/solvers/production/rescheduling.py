"""Fix and optimise: a few customers' visits are chosen anew, with all quantities (3.3.2, 4.3.2)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from boxfarm.kinds.production.plan import Plan, load_of, setups
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing, Setups
from boxfarm_worker.solvers.production.tours import by_departure, with_stop, without
from boxfarm_worker.solvers.production.workshop import Workshop, objective_of


def repaired(shop: Workshop, draft: Plan) -> Plan | None:
    """A feasible plan near a draft that may use too many vehicles."""
    network = shop.network
    stranded = sorted({stop for route in _split(network, draft)[1] for stop in route.stops})
    # Two insertions that are each on time need not be so together.
    groups = [[each] for each in stranded] if network.has_windows and stranded else [stranded]
    for group in groups:
        draft = rescheduled(shop, draft, group) or draft
    return draft if shop.submit(draft) < math.inf else None


def fix_and_optimise(shop: Workshop, plan: Plan, *, keeps_setups: bool) -> Plan:
    """Reschedule one customer after another, until a whole round has gained nothing."""
    network, objective = shop.network, objective_of(shop.network, plan)
    fixed = setups(network, plan) if keeps_setups else None
    order, failures = shop.random.permutation(network.num_customers), 0
    while failures < len(order) and not shop.board.should_stop():
        order = np.roll(order, 1)
        trial = rescheduled(shop, plan, order[:1].tolist(), fixed)
        failures += 1
        if trial and (trial_objective := shop.submit(trial)) < objective:
            plan, objective, failures = trial, trial_objective, 1
    return shop.consolidated(plan)


def rescheduled(
    shop: Workshop, plan: Plan, customers: Sequence[int], fixed: Setups | None = None
) -> Plan | None:
    """The customers may join any of the fleet's routes, but none beyond the fleet."""
    network = shop.network
    own, surplus = (
        [rest for route in part if (rest := without(route, customers)).stops]
        for part in _split(network, plan)
    )
    used = by_departure(own)
    for period, plant in np.ndindex(network.capacity.shape):
        idle = int(network.vehicles[plant]) - len(used.get((period, plant), ()))
        own += [Route(period, plant, ())] * min(idle, len(customers))
    carriers = [_carrier(network, route, customers) for route in own]
    carriers += [_carrier(network, route, ()) for route in surplus]
    model, routes = LotSizing(network, carriers, fixed), own + surplus
    if (values := shop.solve(model.builder.milp()).values) is None:
        return None
    for call in np.flatnonzero(
        np.isin(model.call_customer, customers) & (model.served(values) > 0)
    ):
        at = model.call_carrier[call]
        _, routes[at] = with_stop(network, routes[at], int(model.call_customer[call]))
    return trimmed(network, model.plan_of(values, routes))


def trimmed(network: Network, plan: Plan) -> Plan:
    """Without the stops at which nothing is delivered."""
    routes = []
    for route in plan.routes:
        idle = [stop for stop in route.stops if not plan.delivered[route.period, stop].any()]
        shorter = without(route, idle)
        routes.append(route if network.lateness(shorter) else shorter)
    return replace(plan, routes=[route for route in routes if route.stops])


def _carrier(network: Network, route: Route, customers: Sequence[int]) -> Carrier:
    costs = {customer: with_stop(network, route, customer)[0] for customer in customers}
    options = {customer: cost for customer, cost in costs.items() if cost < math.inf}
    return Carrier(route.period, route.plant, network.vehicle_capacity, route.stops, options)


def _split(network: Network, plan: Plan) -> tuple[list[Route], list[Route]]:
    """The routes that the fleets can run, and the emptiest ones beyond those."""
    own, surplus = [], []
    for (_, plant), routes in by_departure(plan.routes).items():
        routes.sort(key=partial(load_of, plan), reverse=True)
        own += routes[: network.vehicles[plant]]
        surplus += routes[network.vehicles[plant] :]
    return own, surplus
