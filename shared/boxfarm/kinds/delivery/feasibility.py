"""Quick proofs that there is no plan."""

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.problem import Integers, Week


def infeasibility(week: Week) -> str | None:
    return _misfit(week) or _too_far(week) or _too_much(week)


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


def _misfit(week: Week) -> str | None:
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


def _too_far(week: Week) -> str | None:
    allowed = np.zeros(week.size)
    for day, fleet in enumerate(week.fleets):
        places = week.candidates(day)
        limit = np.inf if fleet.max_length is None else fleet.max_length
        allowed[places] = np.maximum(allowed[places], limit)
    places, depot = np.arange(week.size), np.zeros(week.size, np.int64)
    if (week.legs(depot, places) + week.legs(places, depot) <= allowed).all():
        return None
    # A detour can be shorter than the direct way, if only through rounding.
    trips = _shortest(week.distances) + _shortest(week.distances.T)
    if (trips <= allowed).all():
        return None
    place = int((trips > allowed).argmax())
    return (
        f"customer {week.ids[place]!r} fits no vehicle: the trip there and back is "
        f"{week.in_units(int(trips[place])):,}, and a route may be only "
        f"{week.in_units(int(allowed[place])):,} long"
    )


def _shortest(distances: NDArray[np.int32]) -> Integers:
    """From the depot to each place, by Dijkstra's method."""
    known: Integers = distances[0].astype(np.int64)
    is_open = np.ones(len(known), bool)
    while (places := np.flatnonzero(is_open)).size:
        nearest = places[known[places].argmin()]
        is_open[nearest] = False
        known = np.minimum(known, known[nearest] + distances[nearest])
    return known


def _too_much(week: Week) -> str | None:
    """The shortest run of days that cannot carry what must go out within it."""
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
