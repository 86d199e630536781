"""Plans in users' terms, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from boxfarm.errors import VerificationError
from boxfarm.kinds.delivery.problem import Plan, Routes, Week
from boxfarm.kinds.delivery.schema import DeliveryOrder
from boxfarm.kinds.delivery.verifier import Driven, cost_of, day_cost, delayed, driven
from boxfarm.kinds.routing.schema import stated_units
from boxfarm.kinds.schema import Id, result_part
from boxfarm.models.result import Number


class WrittenTrip(msgspec.Struct, omit_defaults=True, forbid_unknown_fields=True):
    """Who drives a route. The figures follow from that, and may be left out."""

    vehicle_type: str | None = None
    depot: str | None = None
    load: Number | None = None
    distance: Number | None = None
    cost: Number | None = None
    departure: Number | None = None
    starts: list[Number] | None = None
    """Of service, at each stop."""
    back: Number | None = None


class WrittenDay(msgspec.Struct):
    routes: list[list[Id]]
    """The orders' ids, in the order of their visits."""
    trips: list[WrittenTrip] | None = None
    """One for each route, unless vehicles are all alike and there are no times."""


class _Solution(msgspec.Struct):
    """What is read of a written solution. Each day's `cost` is left unread and computed anew."""

    days: list[WrittenDay]
    """The known days."""
    forecast: list[WrittenDay] = []
    """The forecast days, whose routes hold representatives and postponed orders."""
    postponed: list[DeliveryOrder] | None = None
    """The orders on forecast days, with their days counted from the first of those."""
    same_day: "_Solution | None" = None
    """The plan in which no order waits, if one was found."""


def write_plan(week: Week, plan: Plan) -> dict[str, Any]:
    return {
        **_write_days(week, plan.days),
        "postponed": msgspec.to_builtins(postponed(week, plan.days)),
        "same_day": None if plan.same_day is None else _write_days(week, plan.same_day),
    }


def read_plan(week: Week, written: Mapping[str, Any]) -> Plan:
    solution = result_part(written, _Solution, "solution")
    routes = _read_days(week, solution)
    if solution.postponed not in (None, postponed(week, routes)):
        raise VerificationError("`postponed` is not the orders that the routes leave for later")
    return Plan(routes, _read_days(week, solution.same_day) if solution.same_day else None)


def postponed(week: Week, routes: Routes) -> list[DeliveryOrder]:
    """The orders left for the forecast days, as they are to enter the next instance."""
    known = week.num_known_days
    later = sorted(
        stop for own in routes[week.on(known).start :] for route in own for stop in route
    )
    left = [week.order(place) for place in later if place in week.orders]
    return [replace(order, release=0, due=max(0, order.last_day - known)) for order in left]


def metrics(week: Week, plan: Plan) -> dict[str, Any]:
    """The figures of a result, which docs/delivery.md defines."""
    costs = [day_cost(week, day, plan.days[week.on(day)]) for day in range(week.num_days)]
    total, known = sum(cost.total for cost in costs), week.num_known_days
    ahead = [cost.total for cost in costs[known:]]
    same_day = None if plan.same_day is None else cost_of(week, plan.same_day)
    return {
        "same_day_cost": None if same_day is None else week.in_units(same_day),
        "saving": None if same_day is None else (same_day - total) / (same_day or 1),
        "delayed": sum(place in week.orders for place in delayed(week, plan.days)),
        "postponed": len(postponed(week, plan.days)),
        "routes": sum(map(len, plan.days[: week.on(known).start])),
        "distance": week.in_units(sum(cost.distance for cost in costs[:known])),
        "excess_demand": week.load_in_units(sum(cost.excess for cost in costs[:known])),
        "forecast_cost": week.in_units(sum(ahead)) if ahead else None,
    } | stated_units(week.instance.full_travel)


def has_trips(week: Week) -> bool:
    """Whether there is more to say of a route than its stops."""
    has_types = any(fleet.name for fleet in week.fleets)
    return has_types or bool(week.beyond_the_paper) or has_times(week)


def has_times(week: Week) -> bool:
    roads = week.roads
    return (
        week.is_timed or roads.times is not roads.legs or bool((roads.opens + roads.service).any())
    )


def trip_of(week: Week, route: Driven) -> WrittenTrip:
    shown, trip = week.in_units, route.trip
    written = WrittenTrip(
        route.fleet.name or None,
        week.ids[route.fleet.depot],
        week.load_in_units(route.load),
        shown(trip.length),
        shown(route.cost),
    )
    if has_times(week):
        written.departure, written.back = shown(trip.departure), shown(trip.back)
        written.starts = list(map(shown, trip.starts))
    return written


def routes_of(week: Week, days: Sequence[WrittenDay]) -> Routes:
    """With ids turned into places. Raises VerificationError if a trip misstates a figure."""
    places = {week.ids[place]: place for place in week.customers.tolist()}
    routes: Routes = [[] for _ in week.fleets]
    for day, written in enumerate(days):
        trips = written.trips or [WrittenTrip()] * len(written.routes)
        if len(trips) != len(written.routes):
            raise VerificationError(f"day {day} does not have one trip for each route")
        for number, (names, trip) in enumerate(zip(written.routes, trips, strict=True), 1):
            if unknown := [str(name) for name in names if str(name) not in places]:
                raise VerificationError(f"there is no customer {unknown[0]!r}")
            index, stops = _fleet_of(week, day, trip), [places[str(name)] for name in names]
            routes[index].append(stops)
            if written.trips:
                true = trip_of(week, Driven.of(week, week.fleets[index], stops))
                _check_trip(trip, true, f"route {number} of day {day}")
    return routes


def _fleet_of(week: Week, day: int, trip: WrittenTrip) -> int:
    own = week.on(day)
    fitting = [
        index
        for index, fleet in enumerate(week.fleets[own], own.start)
        if trip.vehicle_type in (None, fleet.name) and trip.depot in (None, week.ids[fleet.depot])
    ]
    if len(fitting) != 1:
        raise VerificationError(
            f"a trip of day {day} does not name one of its vehicle types and depots"
        )
    return fitting[0]


def _check_trip(stated: WrittenTrip, true: WrittenTrip, route: str) -> None:
    for field in stated.__struct_fields__:
        if getattr(stated, field) not in (None, value := getattr(true, field)):
            raise VerificationError(f"{route} misstates its {field}: {value} is right")


def _write_days(week: Week, routes: Routes) -> dict[str, Any]:
    written = []
    for day in range(week.num_days):
        own = routes[week.on(day)]
        fields: dict[str, Any] = {
            "routes": [[week.ids[stop] for stop in route] for each in own for route in each],
            "cost": week.in_units(day_cost(week, day, own).total),
        }
        if has_trips(week):
            fields["trips"] = [
                msgspec.to_builtins(trip_of(week, r)) for r in driven(week, day, own)
            ]
        written.append(fields)
    return {"days": written[: week.num_known_days], "forecast": written[week.num_known_days :]}


def _read_days(week: Week, solution: _Solution) -> Routes:
    for days, count in (
        (solution.days, week.num_known_days),
        (solution.days + solution.forecast, week.num_days),
    ):
        if len(days) != count:
            raise VerificationError(f"it has {len(days)} days, not {count}")
    return routes_of(week, solution.days + solution.forecast)
