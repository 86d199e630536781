"""Checks a plan against every rule, and computes its cost from the routes alone.

It takes no solver's word, but reads the same `Week` as they do, and they call it to cost their
plans. tests/delivery/tiny.py has a reference that shares no code with either.
"""

from collections import Counter
from itertools import chain
from typing import NamedTuple

import numpy as np

from boxfarm.errors import VerificationError
from boxfarm.kinds.delivery.problem import Days, Plan, Route, Week


class DayCost(NamedTuple):
    distance: int
    """Of all routes, in ticks."""
    excess: int
    """The sum of the vehicles' overloads."""
    total: int
    """The distance and the penalty for the excess, in ticks."""


def verify(week: Week, plan: Plan) -> int:
    """The plan's cost in ticks. The same-day plan that it carries has to be valid as well."""
    cost = cost_of(week, plan.days)
    if plan.same_day is not None:
        try:
            cost_of(week, plan.same_day)
            if late := delayed(week, plan.same_day):
                raise VerificationError(f"customer {week.ids[late[0]]!r} waits")
        except VerificationError as error:
            raise VerificationError(f"in the same-day plan, {error}") from None
    return cost


def cost_of(week: Week, days: Days) -> int:
    """In ticks. Raises VerificationError if a rule is broken."""
    if len(days) != len(week.fleets):
        raise VerificationError(f"it has {len(days)} days, not {len(week.fleets)}")
    visits = Counter(stop for routes in days for route in routes for stop in route)
    if unknown := visits.keys() - range(1, week.size):
        raise VerificationError(f"there is no customer number {unknown.pop()}")
    for place in range(1, week.size):
        if visits[place] != 1:
            raise VerificationError(
                f"customer {week.ids[place]!r} is visited {visits[place]} times, not once"
            )
    return sum(day_cost(week, day, routes).total for day, routes in enumerate(days))


def day_cost(week: Week, day: int, routes: list[Route]) -> DayCost:
    """Raises VerificationError if a rule of the day is broken."""
    fleet = week.fleets[day]
    if not all(routes):
        raise VerificationError(f"day {day} has a route with no customers")
    if len(routes) > fleet.vehicles:
        raise VerificationError(f"day {day} has {len(routes)} routes for {fleet.vehicles} vehicles")
    if not routes:
        return DayCost(0, 0, 0)
    giant_tour = np.array([*chain.from_iterable([0, *route] for route in routes), 0])
    _check_stops(week, day, giant_tour[giant_tour > 0].tolist())
    departures = np.flatnonzero(giant_tour[:-1] == 0)
    lengths = np.add.reduceat(week.legs(giant_tour[:-1], giant_tour[1:]), departures)
    loads = np.add.reduceat(week.demands[giant_tour], departures)
    if fleet.max_length is not None and lengths.max() > fleet.max_length:
        raise VerificationError(
            f"route {lengths.argmax() + 1} of day {day} is {week.in_units(int(lengths.max()))} "
            f"long, over the limit of {week.in_units(fleet.max_length)}"
        )
    distance, excess = int(lengths.sum()), int(np.maximum(loads - fleet.capacity, 0).sum())
    if excess and fleet.penalty is None:
        raise VerificationError(
            f"route {loads.argmax() + 1} of day {day} carries {loads.max()}, "
            f"over the capacity of {fleet.capacity}"
        )
    return DayCost(distance, excess, distance + excess * (fleet.penalty or 0))


def delayed(week: Week, days: Days) -> list[int]:
    """The customers who wait beyond their release day."""
    release = week.release.tolist()
    return [
        stop
        for day, routes in enumerate(days)
        for route in routes
        for stop in route
        if day > release[stop]
    ]


def _check_stops(week: Week, day: int, stops: list[int]) -> None:
    faults = {
        "before its release": week.release[stops] > day,
        "after it is due": week.due[stops] < day,
        "when no vehicle can hold it": week.demands[stops] > week.fleets[day].capacity,
    }
    for fault, is_at_fault in faults.items():
        if is_at_fault.any():
            name = week.ids[stops[is_at_fault.argmax()]]
            raise VerificationError(f"customer {name!r} goes out on day {day}, {fault}")
