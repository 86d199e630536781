"""Routes for known deliveries, by PyVRP, and what one more visit would cost."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from boxfarm.kinds.production.goods import Integers, Numbers
from boxfarm.kinds.production.plan import Plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.routing.geometry import whole
from boxfarm_worker.solvers.routing.search import Fleet, Model, Search, Tour

TICKS = 100_000
"""PyVRP works in whole numbers, so distances, loads and times are scaled to about this size."""
EXTRA_VEHICLE_COST = 2 * TICKS
"""Of a vehicle beyond the fleet, in ticks: as much as the longest round trip."""
NEIGHBOURS = 20
"""How many nearby customers PyVRP's local search considers for each."""


def route(
    network: Network,
    period: int,
    plant: int,
    drops: Numbers,
    seed: int,
    iterations: int,
    should_stop: Callable[[], bool],
    start: Sequence[Route] | None = None,
) -> list[Route]:
    """Routes to the customers with a drop. They exceed the fleet if no way within it is found.

    ``drops`` is by customer, in units.
    """
    customers = np.flatnonzero(drops).tolist()
    if len(customers) < 2:
        return [Route(period, plant, (customer,)) for customer in customers]
    nodes = {customer: node for node, customer in enumerate(customers, 1)}
    tours = [Tour(0, [nodes[stop] for stop in each.stops if stop in nodes]) for each in start or ()]
    search = Search(_model(network, plant, drops), seed, tours or None, neighbours=NEIGHBOURS)
    search.run(should_stop, min(iterations, len(customers) ** 2))
    best = search.best or tours or [Tour(0, [node]) for node in nodes.values()]
    return [Route(period, plant, tuple(customers[at - 1] for at in tour.stops)) for tour in best]


def rerouted(
    network: Network, plan: Plan, seed: int, iterations: int, should_stop: Callable[[], bool]
) -> Plan:
    """The same deliveries by shorter routes, where there are any."""
    routes = []
    for (period, plant), old in by_departure(plan.routes).items():
        new = old
        if not should_stop():
            drops, stops = np.zeros(network.num_customers), [s for r in old for s in r.stops]
            drops[stops] = plan.delivered[period, stops].sum(axis=1)
            new = route(network, period, plant, drops, seed, iterations, should_stop, old)
        is_shorter = sum(map(network.route_cost, new)) < sum(map(network.route_cost, old))
        routes += new if is_shorter and len(new) <= network.vehicles[plant] else old
    return replace(plan, routes=[each for each in routes if each.stops])


def by_departure(routes: Iterable[Route]) -> dict[tuple[int, int], list[Route]]:
    """The routes of each period and plant."""
    groups: dict[tuple[int, int], list[Route]] = {}
    for each in routes:
        groups.setdefault((each.period, each.plant), []).append(each)
    return groups


def without(route: Route, customers: Iterable[int]) -> Route:
    gone = set(customers)
    return route._replace(stops=tuple(stop for stop in route.stops if stop not in gone))


def detours(network: Network, route: Route) -> Numbers:
    """By leg and customer, the cost of a stop on the way. Windows are not looked at."""
    path, cost = np.array(network.path(route)), network.travel_cost
    reach = cost[path, : network.num_customers]
    extra: Numbers = reach[:-1] + reach[1:] - cost[path[:-1], path[1:], None]
    return extra


def with_stop(network: Network, route: Route, customer: int) -> tuple[float, Route]:
    """The cheapest insertion that keeps every window, and its cost, which is else infinite."""
    extra = detours(network, route)[:, customer]
    for leg in np.argsort(extra, kind="stable").tolist():
        longer = route._replace(stops=(*route.stops[:leg], customer, *route.stops[leg:]))
        if network.lateness(longer) is None:
            return float(extra[leg]), longer
    return np.inf, route


def _model(network: Network, plant: int, drops: Numbers) -> Model:
    """The vehicle routing problem: node 0 is the plant, and then come the customers with a drop."""
    customers = np.flatnonzero(drops)
    sites = np.array([network.num_customers + plant, *customers])
    legs, capacity = np.ix_(sites, sites), network.vehicle_capacity
    lengths = network.distances[legs]
    distances = whole(lengths * TICKS / (lengths.max() or 1))
    per_unit = max(1, TICKS // capacity)
    loads = whole(np.append(0, drops[customers]) * per_unit, "down")
    own = Fleet(max(1, int(network.vehicles[plant])), [capacity * per_unit])
    model = Model(distances, loads, [own])
    if network.has_windows:
        model = _timed(
            model, network.travel_time[legs], network.windows[sites], network.service_time[sites]
        )
    if own.vehicles < len(customers) and (network.has_windows or loads.sum() > own.capacity[0]):
        hired = model.fleets[0]._replace(vehicles=len(customers), fixed_cost=EXTRA_VEHICLE_COST)
        return replace(model, fleets=[*model.fleets, hired])
    return model


def _timed(model: Model, travel: Numbers, windows: Numbers, service: Numbers) -> Model:
    """Times are rounded against the route, so that what PyVRP accepts is truly on time."""
    horizon = windows[np.isfinite(windows)].max() + service.sum() + travel.max() * len(travel) + 1
    # A power of ten leaves whole times exact, and with them a window that is only just met.
    per_unit = 10 ** np.ceil(np.log10(TICKS / horizon))

    def ticks(times: Numbers, *, is_end: bool = False) -> Integers:
        scaled = np.minimum(times, horizon) * per_unit
        return whole(scaled, "down" if is_end else "up")

    opens = ticks(windows[:, 0])
    hours = np.stack([opens, np.maximum(opens, ticks(windows[:, 1], is_end=True))], axis=1)
    fleet = model.fleets[0]._replace(hours=(int(hours[0, 0]), int(hours[0, 1])))
    return replace(
        model, fleets=[fleet], durations=ticks(travel), windows=hours, service_times=ticks(service)
    )
