"""Routes as circular doubly linked lists of nodes.

Node i is order i, and node ``len(orders) + r`` is the depot of route r. Each node keeps two times,
so that an insertion can be checked against every window of the route in constant time:

    start[i]  = max(start[previous] + time(previous, i), opens[i])
    latest[i] = min(latest[next] - time(i, next), closes[i])

A route is on time if start <= latest at every node.
"""

from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.jit.compiling import inlined
from boxfarm_worker.jit.primitives import Records, records
from boxfarm_worker.solvers.compartments.search.data import RoutingData

UNROUTED = -1
"""The route of an order that is in none."""


class Node:
    """An order's place in a route, or the depot's."""

    place: int
    """The customer's place, or 0."""
    previous: int
    """The node before it."""
    next: int
    """The node after it."""
    route: int
    """Its route, or UNROUTED."""
    start: int
    """The earliest start of service, in ticks; at the depot, when loading starts."""
    latest: int
    """The latest start that keeps every later window; at the depot, the latest return."""


class Route:
    """A vehicle's totals."""

    size: int
    """The total size of its orders; 0 if the vehicle is idle."""
    key: int
    """The XOR of its orders' keys."""
    is_stale: int
    """Whether its orders have changed since it was last refreshed and checked."""
    cost: float
    """The sum of its arcs' costs."""


def build_routes(
    dispatch: Dispatch, data: RoutingData, sequences: Sequence[Sequence[int]]
) -> tuple[Records, Records]:
    """The nodes, (orders + routes,) of Node, and the routes, (routes,) of Route.

    Each sequence of orders becomes a stale route. The other routes are idle.
    """
    num_orders = len(data.orders)
    routes = records(min(dispatch.vehicles, num_orders), Route)
    nodes = records(num_orders + len(routes), Node)
    nodes["place"][:num_orders] = data.orders["place"]
    nodes["route"] = np.maximum(np.arange(len(nodes)) - num_orders, UNROUTED)
    nodes["previous"] = nodes["next"] = np.arange(len(nodes))
    nodes["start"], nodes["latest"] = dispatch.roads.opens[0], dispatch.roads.closes[0]
    for route, sequence in enumerate(sequences):
        cycle = np.array([num_orders + route, *sequence])
        nodes["previous"][cycle], nodes["next"][cycle] = np.roll(cycle, 1), np.roll(cycle, -1)
        nodes["route"][cycle], routes["is_stale"][route] = route, True
    return nodes, routes


def sequences_of(nodes: Records, num_orders: int) -> list[list[int]]:
    """The orders of each route that has any."""
    following = nodes["next"].tolist()
    sequences = []
    for order in following[num_orders:]:
        sequence = []
        while order < num_orders:
            sequence.append(order)
            order = following[order]
        if sequence:
            sequences.append(sequence)
    return sequences


@inlined(refcount=False)
def link(nodes: Records, order: int, after: int) -> None:
    """Put an unrouted order after a node. The caller refreshes the route."""
    node, following = nodes[order], nodes[after].next
    node.previous, node.next, node.route = after, following, nodes[after].route
    nodes[after].next = nodes[following].previous = order


@inlined(refcount=False)
def unlink(nodes: Records, routes: Records, order: int) -> None:
    node = nodes[order]
    nodes[node.previous].next, nodes[node.next].previous = node.next, node.previous
    routes[node.route].is_stale = True
    node.route = UNROUTED


@inlined(refcount=False)
def refresh(arcs: Records, orders: Records, nodes: Records, routes: Records, index: int) -> bool:
    """Work out a route's times, size, key and cost anew. Whether it keeps its windows."""
    route, depot = routes[index], len(orders) + index
    route.size = route.key = route.cost = 0
    at = nodes[depot].next
    while at != depot:
        node, before = nodes[at], nodes[nodes[at].previous]
        arc = arcs[before.place, node.place]
        node.start = max(before.start + arc.time, orders[at].opens)
        route.cost += arc.cost
        route.size += orders[at].size
        route.key ^= orders[at].key
        at = node.next
    at, is_on_time = nodes[depot].previous, True
    route.cost += arcs[nodes[at].place, 0].cost
    while at != depot:
        node, after = nodes[at], nodes[nodes[at].next]
        node.latest = min(after.latest - arcs[node.place, after.place].time, orders[at].closes)
        if node.start > node.latest:
            is_on_time = False
        at = node.previous
    return is_on_time
