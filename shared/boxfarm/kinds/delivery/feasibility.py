"""Necessary conditions for a plan. An instance that passes them may still have no packing."""

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.problem import Integers, Week


def infeasibility(week: Week) -> str | None:
    """Why there is no plan, if one of the conditions shows it."""
    return _oversized_order(week) or _unreachable_order(week) or _capacity_shortfall(week)


def may_go_same_day(week: Week) -> bool:
    """False if there is certainly no plan in which no order waits."""
    for day, fleet in enumerate(week.fleets):
        released = week.released(day)
        is_too_much = week.demands[released].sum() > fleet.vehicles * fleet.capacity
        if (is_too_much and fleet.penalty is None) or not np.isin(
            released, week.candidates(day)
        ).all():
            return False
    return True


def _oversized_order(week: Week) -> str | None:
    """An order that no vehicle can hold on any day from its release to its due day."""
    fits = np.zeros(week.size, bool)
    for day in range(len(week.fleets)):
        fits[week.candidates(day)] = True
    if fits[1:].all():
        return None
    place = int(fits[1:].argmin()) + 1
    first, last = week.release[place], week.due[place]
    largest = max(fleet.capacity * bool(fleet.vehicles) for fleet in week.fleets[first : last + 1])
    cause = f"its demand is {week.demands[place]:,}, and the largest holds {largest:,}"
    return (
        f"customer {week.ids[place]!r} fits no vehicle on {_span(first, last)}: "
        f"{cause if largest else 'there is none'}"
    )


def _unreachable_order(week: Week) -> str | None:
    """An order whose shortest round trip exceeds the route limit on all its days."""
    allowed = np.zeros(week.size)
    for day, fleet in enumerate(week.fleets):
        places = week.candidates(day)
        limit = np.inf if fleet.max_length is None else fleet.max_length
        allowed[places] = np.maximum(allowed[places], limit)
    places, depot = np.arange(week.size), np.zeros(week.size, np.int64)
    if (week.legs(depot, places) + week.legs(places, depot) <= allowed).all():
        return None
    # A detour can be shorter than the direct way, if only through rounding.
    trips = _shortest_paths(week.distances) + _shortest_paths(week.distances.T)
    if (trips <= allowed).all():
        return None
    place = int((trips > allowed).argmax())
    return (
        f"customer {week.ids[place]!r} fits no vehicle: the trip there and back is "
        f"{week.in_units(int(trips[place])):,}, and a route may be only "
        f"{week.in_units(int(allowed[place])):,} long"
    )


def _shortest_paths(distances: NDArray[np.int32]) -> Integers:
    """From the depot to each place, by Dijkstra's method."""
    known: Integers = distances[0].astype(np.int64)
    is_open = np.ones(len(known), bool)
    while (places := np.flatnonzero(is_open)).size:
        nearest = places[known[places].argmin()]
        is_open[nearest] = False
        known = np.minimum(known, known[nearest] + distances[nearest])
    return known


def _capacity_shortfall(week: Week) -> str | None:
    """The shortest run of days that cannot carry what must go out within it.

    For all a <= b, the orders with a <= release and due <= b must fit the vehicles of days a to b.
    Both sides are (days, days) tables of cumulative sums, indexed by [a, b].
    """
    days = len(week.fleets)
    needs = np.zeros((days, days), np.int64)
    np.add.at(needs, (week.release, week.due), week.demands)
    within = needs[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    unlimited = int(week.demands.sum())
    rooms = [
        unlimited
        if fleet.vehicles and fleet.penalty is not None
        else fleet.vehicles * fleet.capacity
        for fleet in week.fleets
    ]
    totals = np.cumsum([0, *rooms])
    room = totals[None, 1:] - totals[:-1, None]
    short = np.argwhere(np.triu(within > room))
    if not len(short):
        return None
    first, last = min(short.tolist(), key=lambda span: span[1] - span[0])
    return (
        f"a demand of {within[first, last]:,} must go out on {_span(first, last)}, but the "
        f"vehicles hold {room[first, last]:,}; add vehicles, or set a penalty for excess demand"
    )


def _span(first: int, last: int) -> str:
    return f"day {first}" if first == last else f"days {first} to {last}"
