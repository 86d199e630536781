"""The two-phase iteration: lot sizing at estimated costs a visit, then routing (3.3.1, 4.3.1).

Phase one solves lot sizing with each fleet as one carrier. Phase two routes its deliveries. The
result is a draft, which may need more vehicles than there are. Its routes give the next estimates,
by (3.31) and (3.32). For customer i and a route from plant p,

    estimate = detour_weight * detour + space_weight * (1 - load / vehicle_capacity) * cost[p,i]

where the detour is what i adds to the route. A visited customer takes its own route's estimate,
and any other the least over all routes. Estimates are by period, plant and customer.

Unlike the thesis, we repair a draft at once if its objective is the best so far.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.plan import Plan, closing_stock, costs, load_of, revenue, setups
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.solvers.production import routing
from boxfarm_worker.solvers.production.context import ROUTING_ITERATIONS, Context, TurnOverError
from boxfarm_worker.solvers.production.fix_and_optimise import repaired
from boxfarm_worker.solvers.production.lot_sizing import LotSizing, Setups, fleets

SHARE_OF_TIME = 0.4
"""Of the time left, after which the iteration stops if it has a plan."""
FILL_STEP = 0.05
"""The share of a fleet's capacity that is withheld each time that it proves too small (5.3.1)."""
MAX_BINARY_VISITS = 700
"""With more, HiGHS spends all of its time on cuts, and its relaxation is the better guide."""


class Settings(NamedTuple):
    iterations: int
    """The most drafts in one call."""
    patience: int
    """After so many iterations without gain, the estimates are drawn afresh."""
    detour_weight: float
    """The thesis's mu: how much a visit is charged for its detour."""
    space_weight: float
    """The thesis's rho: how much a visit is charged for the empty space of its vehicle."""
    keeps_setups: bool
    """Whether setups stay as they are until the next fresh draw."""


def two_phase(context: Context, settings: Settings) -> Plan | None:
    """The best feasible plan that was found."""
    network, board = context.network, context.board
    # Free visits make the easiest model, and so the quickest first plan.
    estimates = _random_estimates(context) if context.pool else np.zeros(_shape(network))
    unreachable = _unreachable(network)
    fill, fixed = np.ones(network.capacity.shape), None
    best, least, since_gain = None, math.inf, 0
    reserve = (1 - SHARE_OF_TIME) * board.seconds_left
    for _ in range(settings.iterations):
        if board.should_stop() or (best and board.seconds_left < reserve):
            break
        since_gain += 1
        if draft := _draft(context, estimates + unreachable, fill, fixed):
            plan, objective = draft, context.submit(draft)
            if objective == math.inf and _draft_objective(network, draft) < least:
                plan = repaired(context, draft) or draft
                objective = context.submit(plan)
            if objective < least:
                best, least, since_gain = plan, objective, 0
            if objective == math.inf:
                for departure in routing.by_departure(routing.beyond_fleet(network, draft.routes)):
                    fill[departure] -= FILL_STEP
            estimates = _updated_estimates(network, plan, settings)
            fixed = setups(network, plan) if settings.keeps_setups else None
        else:
            fill[:] = 1
        if not draft or since_gain >= settings.patience:
            estimates, fixed, since_gain = _random_estimates(context), None, 0
    return best


def _draft(
    context: Context, estimates: Numbers, fill: Numbers, fixed: Setups | None
) -> Plan | None:
    """Both phases. ``fill`` is by period and plant, the share of the fleet's capacity to use."""
    network = context.network
    model = LotSizing(network, fleets(network, estimates, fill), fixed)
    milp, values = model.builder.milp(), None
    if context.pool and len(model.chosen) <= MAX_BINARY_VISITS:
        values = context.solve(milp).values
    if values is None:
        is_essential = not context.pool
        values = context.solve(milp.relaxed(model.chosen), is_essential=is_essential).values
    if values is None:
        return None
    plan = model.plan_of(values, [])
    # A relaxed model may share a delivery among plants. The largest share takes all of it.
    shares = np.zeros(estimates.shape)
    shares[model.call_period, model.call_plant, model.call_customer] = model.drops(values)
    supplier, drops, routes = shares.argmax(axis=1), plan.delivered.sum(axis=2), []
    for period, plant in np.ndindex(network.capacity.shape):
        own = np.where(supplier[period] == plant, drops[period], 0)
        stop = context.board.should_stop
        if context.board.objective < math.inf and stop():
            raise TurnOverError
        routes += routing.route(
            network, period, plant, own, context.seed(), ROUTING_ITERATIONS, stop
        )
    return replace(plan, routes=routes)


def _draft_objective(network: Network, draft: Plan) -> float:
    """Cost less revenue, whether or not the draft is feasible."""
    parts = costs(network, draft, closing_stock(network, draft))
    return float(sum(part.sum() for part in parts.values())) - revenue(network, draft)


def _shape(network: Network) -> tuple[int, int, int]:
    return network.num_periods, network.num_plants, network.num_customers


def _unreachable(network: Network) -> Numbers:
    """By plant and customer: infinite where even a trip of its own would break a limit."""
    unreachable = np.zeros(_shape(network)[1:])
    for plant, customer in np.ndindex(unreachable.shape):
        alone = routing.idle_routes(network, 0, plant, (), 1)
        if all(network.fault(route._replace(stops=(customer,))) for route in alone):
            unreachable[plant, customer] = np.inf
    return unreachable


def _random_estimates(context: Context) -> Numbers:
    """Equation (3.30): uniform between the leg to the nearest site and a trip of its own."""
    cost, customers = context.network.travel_cost, context.network.num_customers
    nearest = np.partition(cost[:customers], 1, axis=1)[:, 1]
    alone = cost[customers:, :customers] + cost[:customers, customers:].T
    return context.rng.uniform(np.minimum(nearest, alone), alone, _shape(context.network))


def _updated_estimates(network: Network, plan: Plan, settings: Settings) -> Numbers:
    """Equations (3.31) and (3.32): what each visit adds to the plan's routes, or would add."""
    cost, customers = network.travel_cost, network.num_customers
    estimates, running = np.empty(_shape(network)), routing.by_departure(plan.routes)
    for period, plant in np.ndindex(network.capacity.shape):
        routes, by_route, own = running.get((period, plant), []), [], dict[int, float]()
        idle = routing.idle_routes(network, period, plant, routes, 1)
        for route in routes + idle or [Route(period, plant, ())]:
            detours, path = routing.detours(network, route).min(axis=0), network.path(route)
            before, stops, after = path[:-2], path[1:-1], path[2:]
            detours[stops] = cost[before, stops] + cost[stops, after] - cost[before, after]
            space = 1 - load_of(plan, route) / network.fleet_of(route).capacity
            charge = settings.space_weight * space * cost[customers + plant, :customers]
            by_route.append(settings.detour_weight * detours + charge)
            own |= {stop: by_route[-1][stop] for stop in stops}
        estimates[period, plant] = np.min(by_route, axis=0)
        estimates[period, plant, list(own)] = list(own.values())
    return np.maximum(0, estimates)
