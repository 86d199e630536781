"""The two-phase iteration: lot sizing at estimated costs a visit, then routing (3.3.1, 4.3.1)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.plan import Plan, closing_stock, costs, load_of, revenue, setups
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.solvers.production import tours
from boxfarm_worker.solvers.production.lot_sizing import LotSizing, Setups, fleets
from boxfarm_worker.solvers.production.rescheduling import repaired
from boxfarm_worker.solvers.production.workshop import ROUTING_ITERATIONS, TurnOverError, Workshop

SHARE_OF_TIME = 0.4
FILL_STEP = 0.05
# With more, HiGHS spends a whole slice of time on cuts, and its relaxation is the better guide.
MOST_BINARY_VISITS = 700


class Settings(NamedTuple):
    iterations: int
    patience: int
    """After so many iterations without gain, the estimates are drawn afresh."""
    detour_weight: float
    space_weight: float
    """How much a visit is charged for the empty space of its vehicle."""
    keeps_setups: bool
    """Whether setups stay as they are until the next fresh draw."""


def two_phase(shop: Workshop, settings: Settings) -> Plan | None:
    """The best feasible plan that was met."""
    network, board = shop.network, shop.board
    # Free visits make the easiest model, and so the quickest first plan.
    estimates = _drawn(shop) if shop.pool else np.zeros(_shape(network))
    barred = _barred(network)
    fill, fixed = np.ones(network.capacity.shape), None
    best, least, stale = None, math.inf, 0
    reserve = (1 - SHARE_OF_TIME) * board.seconds_left
    for _ in range(settings.iterations):
        if board.should_stop() or (best and board.seconds_left < reserve):
            break
        stale += 1
        if draft := _draft(shop, estimates + barred, fill, fixed):
            plan, objective = draft, shop.submit(draft)
            if objective == math.inf and _promise(network, draft) < least:
                plan = repaired(shop, draft) or draft
                objective = shop.submit(plan)
            if objective < least:
                best, least, stale = plan, objective, 0
            if objective == math.inf:
                for (period, plant), routes in tours.by_departure(draft.routes).items():
                    fill[period, plant] -= FILL_STEP * (len(routes) > network.vehicles[plant])
            estimates = _estimated(network, plan, settings)
            fixed = setups(network, plan) if settings.keeps_setups else None
        else:
            fill[:] = 1
        if not draft or stale >= settings.patience:
            estimates, fixed, stale = _drawn(shop), None, 0
    return best


def _draft(shop: Workshop, estimates: Numbers, fill: Numbers, fixed: Setups | None) -> Plan | None:
    network = shop.network
    model = LotSizing(network, fleets(network, estimates, fill), fixed)
    milp, values = model.builder.milp(), None
    if shop.pool and len(model.chosen) <= MOST_BINARY_VISITS:
        values = shop.solve(milp).values
    if values is None:
        is_vital = shop.board.objective == math.inf
        values = shop.solve(milp.relaxed(model.chosen), is_vital=is_vital).values
    if values is None:
        return None
    plan = model.plan_of(values, [])
    # A relaxed model may share a delivery among plants. The largest share takes all of it.
    shares = np.zeros(estimates.shape)
    shares[model.call_period, model.call_plant, model.call_customer] = model.served(values)
    supplier, drops, routes = shares.argmax(axis=1), plan.delivered.sum(axis=2), []
    for period, plant in np.ndindex(network.capacity.shape):
        own = np.where(supplier[period] == plant, drops[period], 0)
        stop = shop.board.should_stop
        if shop.board.objective < math.inf and stop():
            raise TurnOverError
        routes += tours.route(network, period, plant, own, shop.seed(), ROUTING_ITERATIONS, stop)
    return replace(plan, routes=routes)


def _promise(network: Network, draft: Plan) -> float:
    parts = costs(network, draft, closing_stock(network, draft))
    return float(sum(part.sum() for part in parts.values())) - revenue(network, draft)


def _shape(network: Network) -> tuple[int, int, int]:
    return network.num_periods, network.num_plants, network.num_customers


def _barred(network: Network) -> Numbers:
    """By plant and customer: infinite where even a trip of its own would be late."""
    barred = np.zeros(_shape(network)[1:])
    for plant, customer in np.ndindex(barred.shape):
        if network.lateness(Route(0, plant, (customer,))):
            barred[plant, customer] = np.inf
    return barred


def _drawn(shop: Workshop) -> Numbers:
    """Equation (3.30): between the way to the nearest site and a trip of its own."""
    cost, customers = shop.network.travel_cost, shop.network.num_customers
    nearest = np.partition(cost[:customers], 1, axis=1)[:, 1]
    return shop.random.uniform(nearest, 2 * cost[customers:, :customers], _shape(shop.network))


def _estimated(network: Network, plan: Plan, settings: Settings) -> Numbers:
    """Equations (3.31) and (3.32): what each visit adds to the plan's routes, or would add."""
    cost, customers = network.travel_cost, network.num_customers
    estimates, running = np.empty(_shape(network)), tours.by_departure(plan.routes)
    for period, plant in np.ndindex(network.capacity.shape):
        routes, prices, own = running.get((period, plant), []), [], dict[int, float]()
        idle = [Route(period, plant, ())] * (len(routes) < max(1, int(network.vehicles[plant])))
        for route in routes + idle:
            detours, path = tours.detours(network, route).min(axis=0), network.path(route)
            before, stops, after = path[:-2], path[1:-1], path[2:]
            detours[stops] = cost[before, stops] + cost[stops, after] - cost[before, after]
            space = 1 - load_of(plan, route) / network.vehicle_capacity
            charge = settings.space_weight * space * cost[customers + plant, :customers]
            prices.append(settings.detour_weight * detours + charge)
            own |= {stop: prices[-1][stop] for stop in stops}
        estimates[period, plant] = np.min(prices, axis=0)
        estimates[period, plant, list(own)] = list(own.values())
    return np.maximum(0, estimates)
