"""Routes for known deliveries, by PyVRP, and what one more visit would cost."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.plan import Plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.routing.geometry import whole
from boxfarm_worker.solvers.production.ticks import in_ticks
from boxfarm_worker.solvers.routing.search import Model, Search, Tour, model_of

MIN_ITERATIONS = 4
"""Even for one stop, which may have several vehicles to choose from."""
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
    if len(customers) < 2 and (not customers or len(network.fleets[plant]) == 1):
        return [Route(period, plant, (customer,)) for customer in customers]
    nodes = {customer: node for node, customer in enumerate(customers, 1)}
    model, types = _model(network, plant, drops)
    tours = [
        Tour(types.index(each.vehicle), [nodes[stop] for stop in each.stops if stop in nodes])
        for each in start or ()
    ]
    search = Search(model, seed, tours or None, neighbours=NEIGHBOURS)
    search.run(should_stop, min(iterations, max(MIN_ITERATIONS, len(customers) ** 2)))
    best = search.best or tours or [Tour(0, [node]) for node in nodes.values()]
    return [
        Route(period, plant, tuple(customers[at - 1] for at in stops), types[fleet])
        for fleet, stops in best
    ]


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
        routes += new if is_shorter and not beyond_fleet(network, new) else old
    return replace(plan, routes=[each for each in routes if each.stops])


def by_departure(routes: Iterable[Route]) -> dict[tuple[int, int], list[Route]]:
    """The routes of each period and plant."""
    groups: dict[tuple[int, int], list[Route]] = {}
    for each in routes:
        groups.setdefault((each.period, each.plant), []).append(each)
    return groups


def by_fleet(routes: Iterable[Route]) -> dict[tuple[int, int, int], list[Route]]:
    """The routes of each period, plant and vehicle type."""
    groups: dict[tuple[int, int, int], list[Route]] = {}
    for each in routes:
        groups.setdefault((each.period, each.plant, each.vehicle), []).append(each)
    return groups


def beyond_fleet(network: Network, routes: Iterable[Route]) -> list[Route]:
    """Those for which there is no vehicle left, once the earlier ones have theirs."""
    groups = by_fleet(routes).values()
    return [each for own in groups for each in own[network.fleet_of(own[0]).vehicles :]]


def idle_routes(
    network: Network, period: int, plant: int, used: Sequence[Route], most: int
) -> list[Route]:
    """Empty ones for the vehicles that the ``used`` routes leave, up to ``most`` of each type."""
    return [
        Route(period, plant, (), vehicle)
        for vehicle, fleet in enumerate(network.fleets[plant])
        for _ in range(min(most, fleet.vehicles - sum(each.vehicle == vehicle for each in used)))
    ]


def without(route: Route, customers: Iterable[int]) -> Route:
    gone = set(customers)
    return route._replace(stops=tuple(stop for stop in route.stops if stop not in gone))


def detours(network: Network, route: Route) -> Numbers:
    """By leg and customer, the cost of a stop on the way. Windows are not looked at."""
    path, lengths, fleet = (
        np.array(network.path(route)),
        network.roads.distances,
        network.fleet_of(route),
    )
    customers = slice(network.num_customers)
    extra = (
        lengths[path[:-1], customers]
        + lengths[customers, path[1:]].T
        - lengths[path[:-1], path[1:], None]
    )
    costs: Numbers = fleet.distance_cost * extra + fleet.fixed_cost * (not route.stops)
    return costs


def with_stop(network: Network, route: Route, customer: int) -> tuple[float, Route]:
    """The cheapest insertion that keeps every limit, and its cost, which is else infinite."""
    extra = detours(network, route)[:, customer]
    for leg in np.argsort(extra, kind="stable").tolist():
        longer = route._replace(stops=(*route.stops[:leg], customer, *route.stops[leg:]))
        if network.fault(longer) is None:
            return float(extra[leg]), longer
    return np.inf, route


def _model(network: Network, plant: int, drops: Numbers) -> tuple[Model, list[int]]:
    """Node 0 is the plant, and then come the customers with a drop. With each fleet's type."""
    roads, by_plant, _, per_unit = in_ticks(network)
    customers, own = np.flatnonzero(drops), by_plant[plant]
    types = [at for at, fleet in enumerate(own) if fleet.vehicles] or [0]
    fleets = [
        own[at]._replace(vehicles=max(1, min(own[at].vehicles, len(customers)))) for at in types
    ]
    loads = whole(np.append(0, drops[customers]) * per_unit, "down")
    may_run_out = network.has_limits or loads.sum() > min(fleet.capacity for fleet in fleets)
    if may_run_out and any(fleet.vehicles < len(customers) for fleet in fleets):
        # A vehicle beyond the fleet costs more than any trip of the fleet's own.
        dearer = max(fleet.cost(2 * int(roads.distances.max())) for fleet in fleets) + 1
        fleets += [
            f._replace(vehicles=len(customers), fixed_cost=f.fixed_cost + dearer) for f in fleets
        ]
    return model_of(roads, fleets, np.append(own[0].depot, customers), loads, 1), types * 2
