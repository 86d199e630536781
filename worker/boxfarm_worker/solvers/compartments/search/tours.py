"""Routes as rings of orders, and the roads that they run on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.jit.compiling import inlined
from boxfarm_worker.solvers.compartments.primitives import Integers, Records, records

UNROUTED = -1
VISIT_COST = 2.0**-10
"""Added to the distance between two places, so that fewer visits break a tie."""


class Roads(NamedTuple):
    arcs: Records
    """The time includes the service at the start, so a second order at a stop takes none."""
    nearest: NDArray[np.int32]
    """For each place, all places by distance."""
    places: Records
    """Each one's run of ``orders``."""
    orders: Records
    profiles: Integers
    """Each order's size at each temperature."""


def build_roads(dispatch: Dispatch, orders: Sequence[Integers]) -> Roads:
    """``orders`` are arrays of suborders, sorted by place."""
    num_places = len(dispatch.place_ids)
    arcs = records((num_places, num_places), "time", "cost")
    arcs["time"] = dispatch.duration + dispatch.service[:, None]
    arcs["cost"] = dispatch.distance + VISIT_COST
    np.fill_diagonal(arcs["time"], 0)
    np.fill_diagonal(arcs["cost"], 0)

    counts = np.array([len(order) for order in orders])
    suborders, owners = np.concatenate(orders), np.repeat(np.arange(len(orders)), counts)
    profiles = np.zeros((len(orders), len(dispatch.temperatures)), np.int64)
    temperatures = dispatch.temperature[dispatch.product[suborders]]
    np.add.at(profiles, (owners, temperatures), dispatch.size[suborders])

    table = records(len(orders), "place opens closes size key first count")
    table["first"], table["count"] = counts.cumsum() - counts, counts
    table["place"] = place = dispatch.place[suborders[table["first"]]]
    table["opens"], table["closes"] = dispatch.opens[place], dispatch.closes[place]
    table["size"] = profiles.sum(axis=1)
    table["key"] = np.random.default_rng(0).integers(2**62, size=len(orders)) << 1

    places = records(num_places, "first count")
    places["count"] = np.bincount(place, minlength=num_places)
    places["first"] = places["count"].cumsum() - places["count"]
    nearest = np.argsort(arcs["cost"], kind="stable").astype(np.int32)
    return Roads(arcs, nearest, places, table, profiles)


def build_tours(
    dispatch: Dispatch, roads: Roads, sequences: Sequence[Sequence[int]]
) -> tuple[Records, Records]:
    """The visits and routes for these sequences of orders, each still to be refreshed.

    The visit of an order has the order's index. Then comes the depot's, once for each route, whose
    ``start`` is the earliest departure and whose ``latest`` is the latest return.
    """
    num_orders = len(roads.orders)
    routes = records(min(dispatch.vehicles, num_orders), "size key is_stale", "cost")
    visits = records(num_orders + len(routes), "place previous next route start latest")
    visits["place"][:num_orders] = roads.orders["place"]
    visits["route"] = np.maximum(np.arange(len(visits)) - num_orders, UNROUTED)
    visits["previous"] = visits["next"] = np.arange(len(visits))
    visits["start"], visits["latest"] = dispatch.opens[0], dispatch.closes[0]
    for route, sequence in enumerate(sequences):
        ring = np.array([num_orders + route, *sequence])
        visits["previous"][ring], visits["next"][ring] = np.roll(ring, 1), np.roll(ring, -1)
        visits["route"][ring], routes["is_stale"][route] = route, True
    return visits, routes


def sequences_of(visits: Records, num_orders: int) -> list[list[int]]:
    following = visits["next"].tolist()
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
def link(visits: Records, order: int, after: int) -> None:
    visit, before = visits[order], visits[after].next
    visit.previous, visit.next, visit.route = after, before, visits[after].route
    visits[after].next = visits[before].previous = order


@inlined(refcount=False)
def unlink(visits: Records, routes: Records, order: int) -> None:
    visit = visits[order]
    visits[visit.previous].next, visits[visit.next].previous = visit.next, visit.previous
    routes[visit.route].is_stale = True
    visit.route = UNROUTED


@inlined(refcount=False)
def refresh(arcs: Records, orders: Records, visits: Records, routes: Records, index: int) -> bool:
    """Work out a route's times, size, key and cost anew. Whether it keeps its windows."""
    route, depot = routes[index], len(orders) + index
    route.size = route.key = route.cost = 0
    node = visits[depot].next
    while node != depot:
        visit, before = visits[node], visits[visits[node].previous]
        arc = arcs[before.place, visit.place]
        visit.start = max(before.start + arc.time, orders[node].opens)
        route.cost += arc.cost
        route.size += orders[node].size
        route.key ^= orders[node].key
        node = visit.next
    node, is_punctual = visits[depot].previous, True
    route.cost += arcs[visits[node].place, 0].cost
    while node != depot:
        visit, after = visits[node], visits[visits[node].next]
        visit.latest = min(after.latest - arcs[visit.place, after.place].time, orders[node].closes)
        if visit.start > visit.latest:
            is_punctual = False
        node = visit.previous
    return is_punctual
