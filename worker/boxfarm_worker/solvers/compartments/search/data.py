"""The arrays that a search reads and never changes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.jit.primitives import Integers, Records, records, zobrist_keys

VISIT_COST = 2.0**-10
"""In ticks. Added to the distance between two places, so that fewer visits break a tie."""


class Arc:
    """From one place to another. Both fields are 0 from a place to itself."""

    time: int
    """Service at the start plus travel, in ticks. So a second order at a stop takes no time."""
    cost: float
    """The distance plus VISIT_COST."""


class OrderRecord:
    """An order, as the kernels see it."""

    place: int
    """Its customer's place."""
    opens: int
    """The earliest start of service, in ticks."""
    closes: int
    """The latest."""
    size: int
    """The total size of its suborders."""
    key: int
    """A random even number. The XOR of these is the Zobrist hash of a set of orders."""
    first: int
    """Where its suborders start in ``LoadChecker.members``."""
    count: int
    """How many suborders it has."""


class PlaceRecord:
    """The orders of one place, which are consecutive."""

    first: int
    """The first of them."""
    count: int
    """How many there are."""


class RoutingData(NamedTuple):
    arcs: Records
    """(places, places) of Arc."""
    nearest: NDArray[np.int32]
    """(places, places): for each place, all places by rising distance."""
    places: Records
    """(places,) of PlaceRecord."""
    orders: Records
    """(orders,) of OrderRecord."""
    profiles: Integers
    """(orders, temperatures): the order's size at that temperature."""


def build_routing_data(dispatch: Dispatch, orders: Sequence[Integers]) -> RoutingData:
    """``orders`` are arrays of suborders, sorted by place."""
    num_places = len(dispatch.place_ids)
    arcs = records((num_places, num_places), Arc)
    arcs["time"] = dispatch.roads.durations + dispatch.roads.service[:, None]
    arcs["cost"] = dispatch.roads.distances + VISIT_COST
    np.fill_diagonal(arcs["time"], 0)
    np.fill_diagonal(arcs["cost"], 0)

    counts = np.array([len(order) for order in orders])
    suborders, owners = np.concatenate(orders), np.repeat(np.arange(len(orders)), counts)
    profiles = np.zeros((len(orders), len(dispatch.temperatures)), np.int64)
    temperatures = dispatch.temperature[dispatch.product[suborders]]
    np.add.at(profiles, (owners, temperatures), dispatch.size[suborders])

    table = order_records(dispatch, orders)
    places = records(num_places, PlaceRecord)
    places["count"] = np.bincount(table["place"], minlength=num_places)
    places["first"] = places["count"].cumsum() - places["count"]
    nearest = np.argsort(arcs["cost"], kind="stable").astype(np.int32)
    return RoutingData(arcs, nearest, places, table, profiles)


def order_records(dispatch: Dispatch, orders: Sequence[Integers]) -> Records:
    """(orders,) of OrderRecord."""
    table, suborders = records(len(orders), OrderRecord), np.concatenate(orders)
    table["count"] = [len(order) for order in orders]
    table["first"] = table["count"].cumsum() - table["count"]
    table["place"] = place = dispatch.place[suborders[table["first"]]]
    table["opens"], table["closes"] = dispatch.roads.opens[place], dispatch.roads.closes[place]
    table["size"] = np.add.reduceat(dispatch.size[suborders], table["first"])
    table["key"] = zobrist_keys(len(orders))
    return table
