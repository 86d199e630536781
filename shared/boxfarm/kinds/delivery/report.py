"""What people see of a plan: maps, the days' figures, and the route sheet."""

from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from boxfarm.kinds.delivery.problem import Plan, Routes, Week
from boxfarm.kinds.delivery.serialise import has_times, has_trips, trip_of
from boxfarm.kinds.delivery.verifier import Driven, day_cost, driven
from boxfarm.kinds.routing.geojson import MappedRoute, feature_collection
from boxfarm.kinds.routing.sheets import with_clock
from boxfarm.models.result import Result
from boxfarm.reporting.blocks import Block, Cell, Figures, Point, RouteMap, Table, Tour
from boxfarm.reporting.race import NOTHING

MAX_MAPS = 14
"""A report maps only so many days, the first that have anything to show."""
MAX_TRIPS_SHOWN = 300
"""In a report. The workbook has all."""


def blocks(week: Week, plan: Plan, result: Result) -> list[Block]:
    metrics = result.metrics
    has_baseline = metrics["same_day_cost"] is not None
    items = [
        ("Same-day cost", f"{metrics['same_day_cost']:,}" if has_baseline else NOTHING),
        ("Saving", f"{metrics['saving']:.2%}" if has_baseline else NOTHING),
        ("Orders that wait", f"{metrics['delayed']:,}"),
        ("Routes", f"{metrics['routes']:,}"),
        ("Excess demand", f"{metrics['excess_demand']:,}"),
    ]
    shown: list[Block] = [
        Figures("Deliveries", items),
        *maps(week, plan.days),
        day_table(week, plan),
    ]
    if has_trips(week):
        trips = trip_table(week, plan.days)
        cut = f", the first {MAX_TRIPS_SHOWN}" * (len(trips.rows) > MAX_TRIPS_SHOWN)
        shown.append(Table(trips.title + cut, trips.columns, trips.rows[:MAX_TRIPS_SHOWN]))
    return shown


def tables(week: Week, plan: Plan) -> list[Table]:
    trips = [trip_table(week, plan.days)] if has_trips(week) else []
    return [route_sheet(week, plan.days), day_table(week, plan), *trips]


def maps(week: Week, routes: Routes) -> list[Block]:
    """A map for each known day, on which the orders that waited or are postponed are marked."""
    if week.points is None:
        return []
    points: list[Point] = [(x, y) for x, y in week.points.tolist()]
    frame = [(x, y) for x, y in (week.points.min(axis=0), week.points.max(axis=0))]
    drawn: list[Block] = []
    for day in range(week.num_known_days):
        own = list(driven(week, day, routes[week.on(day)]))
        tours = [
            Tour(
                f"Route {number}: {len(each.stops)} stops, load {week.load_in_units(each.load):,}",
                [points[stop] for stop in each.stops],
                points[each.fleet.depot],
            )
            for number, each in enumerate(own, 1)
        ]
        waited = [stop for each in own for stop in each.stops if week.release[stop] < day]
        postponed = _unrouted(week, routes) if day == week.num_known_days - 1 else []
        marked = [points[place] for place in waited + postponed]
        legend = " or ".join(["waited"] * bool(waited) + ["postponed"] * bool(postponed))
        if tours or marked:
            drawn.append(RouteMap(_title(week, day), points[0], tours, marked, legend, frame))
    return drawn[:MAX_MAPS]


def day_table(week: Week, plan: Plan) -> Table:
    rows: list[list[Cell]] = []
    for day in range(week.num_days):
        own = plan.days[week.on(day)]
        stops = [stop for routes in own for route in routes for stop in route]
        cost = day_cost(week, day, own)
        same_day = plan.same_day and day_cost(week, day, plan.same_day[week.on(day)]).total
        rows.append(
            [
                _title(week, day),
                sum(map(len, own)),
                len(stops),
                int((week.release[stops] < day).sum()),
                week.load_in_units(week.demands[stops].sum()),
                week.load_in_units(cost.excess),
                week.in_units(cost.total),
                week.in_units(same_day) if isinstance(same_day, int) else None,
            ]
        )
    columns = ["Day", "Routes", "Stops", "Waited", "Load", "Excess", "Cost", "Same-day cost"]
    return Table("Days", columns, rows)


def trip_table(week: Week, routes: Routes) -> Table:
    fields = ["vehicle_type", "depot", "load", "distance", "cost"]
    fields += ["departure", "back"] * has_times(week)
    trips = [(day, number, trip_of(week, each)) for day, number, each in _numbered(week, routes)]
    rows = [[day, number, *(getattr(trip, name) for name in fields)] for day, number, trip in trips]
    table = with_clock(
        Table("Trips", ["day", "route", *fields], rows), "departure", week.roads, "leaves"
    )
    return with_clock(table, "back", week.roads, "returns")


def route_sheet(week: Week, routes: Routes) -> Table:
    """A row for every order. One that is postponed past the last day has no route yet."""
    axes = ["longitude", "latitude"] if week.instance.full_travel.geographic else ["x", "y"]
    columns = [
        "day",
        "day_name",
        "route",
        "stop",
        "customer",
        "demand",
        *axes,
        "leg",
        "days_waited",
    ]
    extras = ["vehicle_type", "depot"] * has_trips(week) + ["start"] * has_times(week)
    rows: list[list[Cell]] = []

    def add(day: int, place: int, number: Cell, stop: Cell, leg: Cell, more: list[Cell]) -> None:
        order = week.order(place)
        name = week.day_names[day] or None if number else "postponed"
        about = str(order.id), order.demand, _plain(order.x), _plain(order.y)
        rows.append(
            [day, name, number, stop, *about, leg, day - order.release, *more[: len(extras)]]
        )

    for day, number, (fleet, stops, trip, _, _) in _numbered(week, routes):
        legs = week.roads.legs(np.array([fleet.depot, *stops[:-1]]), np.array(stops)).tolist()
        for stop, (place, leg, start) in enumerate(zip(stops, legs, trip.starts, strict=True), 1):
            more: list[Cell] = [fleet.name or None, week.ids[fleet.depot], week.in_units(start)]
            add(day, place, number, stop, week.in_units(leg), more)
    for place in _unrouted(week, routes):
        add(week.num_known_days, place, None, None, None, [None] * len(extras))
    return with_clock(Table("Routes", columns + extras, rows), "start", week.roads)


def geojson(week: Week, routes: Routes) -> dict[str, Any]:
    def mapped(day: int, number: int, route: Driven) -> MappedRoute:
        figures = msgspec.to_builtins(trip_of(week, route))
        starts = figures.pop("starts", [None] * len(route.stops))
        stops = [
            (place, {"demand": week.order(place).demand, "start": start})
            for place, start in zip(route.stops, starts, strict=True)
        ]
        key = {"day": day, "day_name": week.day_names[day] or None, "route": number}
        return MappedRoute(key, figures, route.fleet.depot, stops)

    every = [mapped(*each) for each in _numbered(week, routes)]
    return feature_collection(week.coordinates, week.ids, every)


def _numbered(week: Week, routes: Routes) -> Iterator[tuple[int, int, Driven]]:
    """The known days' routes, each after its day and its number in that."""
    for day in range(week.num_known_days):
        for number, each in enumerate(driven(week, day, routes[week.on(day)]), 1):
            yield day, number, each


def _unrouted(week: Week, routes: Routes) -> list[int]:
    known = routes[: week.on(week.num_known_days).start]
    routed = {stop for own in known for route in own for stop in route}
    return [place for place in week.orders if place not in routed]


def _plain(value: float | None) -> Cell:
    return int(value) if value is not None and value == int(value) else value


def _title(week: Week, day: int) -> str:
    name = week.day_names[day]
    return f"Day {day}: {name}" if name else f"Day {day}"
