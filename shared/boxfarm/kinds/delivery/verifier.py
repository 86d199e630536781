"""Checks a plan against every rule, and computes its cost from the routes alone.

It takes no solver's word, but reads the same `Week` as they do, and they call it to cost their
plans. tests/delivery/tiny.py has a reference that shares no code with either.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, Self

from boxfarm.errors import VerificationError
from boxfarm.kinds.delivery.problem import ANY_DEPOT, Plan, Route, Routes, Week
from boxfarm.kinds.routing.trips import Fleet, Trip, drive, fault_in

_ROUNDING_ERROR = 1e-6
"""In ticks. A cost that is whole but for so much is not rounded up."""


class DayCost(NamedTuple):
    distance: int
    """Of all routes, in ticks."""
    excess: int
    """The sum of the vehicles' overloads."""
    total: int
    """The cost of the routes and the penalty for the excess, in ticks."""


class Driven(NamedTuple):
    """A route with all that follows from it."""

    fleet: Fleet
    stops: Route
    trip: Trip
    load: int
    cost: int
    """In ticks, without any penalty."""

    @classmethod
    def of(cls, week: Week, fleet: Fleet, stops: Route) -> Self:
        trip, load = drive(week.roads, fleet, stops), int(week.demands[stops].sum())
        return cls(fleet, stops, trip, load, round(fleet.cost(trip.length)))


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


def cost_of(week: Week, routes: Routes) -> int:
    """In ticks. Raises VerificationError if a rule is broken."""
    if len(routes) != len(week.fleets):
        noun = "days" if len(week.fleets) == week.num_days else "fleets"
        raise VerificationError(f"it has {len(routes)} {noun}, not {len(week.fleets)}")
    visits = Counter(stop for own in routes for route in own for stop in route)
    customers = range(week.num_depots, week.size)
    if unknown := visits.keys() - customers:
        raise VerificationError(f"there is no customer number {unknown.pop()}")
    for place in customers:
        if visits[place] != 1:
            raise VerificationError(
                f"customer {week.ids[place]!r} is visited {visits[place]} times, not once"
            )
    return sum(day_cost(week, day, routes[week.on(day)]).total for day in range(week.num_days))


def day_cost(week: Week, day: int, routes: Routes) -> DayCost:
    """``routes`` are those of the day's fleets. Raises VerificationError if a rule is broken."""
    for fleet, own in zip(week.fleets[week.on(day)], routes, strict=True):
        if not all(own):
            raise VerificationError(f"day {day} has a route with no customers")
        if len(own) > fleet.vehicles:
            which = f" of type {fleet.name!r}" * bool(fleet.name)
            which += f" at {week.ids[fleet.depot]!r}" * (week.num_depots > 1)
            cause = f"has {len(own)} routes for {fleet.vehicles} vehicles{which}"
            raise VerificationError(f"day {day} {cause}")
    distance = excess = cost = 0
    for number, each in enumerate(driven(week, day, routes), 1):
        _check_stops(week, day, each)
        fault = fault_in(week.roads, each.fleet, each.stops, each.trip, week.ids)
        if (over := max(0, each.load - each.fleet.capacity)) and week.penalties[day] is None:
            load, room = map(week.load_in_units, (each.load, each.fleet.capacity))
            fault = fault or f"carries {load}, over the capacity of {room}"
        if fault:
            raise VerificationError(f"route {number} of day {day} {fault}")
        distance, excess, cost = distance + int(each.trip.length), excess + over, cost + each.cost
    charge = math.ceil(excess * (week.penalties[day] or 0) - _ROUNDING_ERROR)
    return DayCost(distance, excess, cost + charge)


def driven(week: Week, day: int, routes: Routes) -> Iterator[Driven]:
    """The day's routes in the order in which they are numbered."""
    for fleet, own in zip(week.fleets[week.on(day)], routes, strict=True):
        yield from (Driven.of(week, fleet, stops) for stops in own)


def delayed(week: Week, routes: Routes) -> list[int]:
    """The customers who wait beyond their release day."""
    release = week.release.tolist()
    return [
        stop
        for day, own in zip(week.day_of, routes, strict=True)
        for route in own
        for stop in route
        if day > release[stop]
    ]


def _check_stops(week: Week, day: int, route: Driven) -> None:
    stops, fleet = route.stops, route.fleet
    depots = week.depot[stops]
    faults = {
        "before its release": week.release[stops] > day,
        "after it is due": week.due[stops] < day,
        "when no vehicle can hold it"
        if not fleet.name
        else f"on a {fleet.name}, too small for it": (week.demands[stops] > fleet.capacity),
        "from another depot than its own": (depots != ANY_DEPOT) & (depots != fleet.depot),
    }
    for fault, is_at_fault in faults.items():
        if is_at_fault.any():
            name = week.ids[stops[is_at_fault.argmax()]]
            raise VerificationError(f"customer {name!r} goes out on day {day}, {fault}")
