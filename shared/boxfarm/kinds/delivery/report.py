"""What people see of a plan: maps, the days' figures, and the route sheet."""

import numpy as np

from boxfarm.kinds.delivery.problem import Days, Plan, Week
from boxfarm.kinds.delivery.verifier import day_cost
from boxfarm.models.result import Result
from boxfarm.reporting.blocks import Block, Cell, Figures, Point, RouteMap, Table, Tour
from boxfarm.reporting.race import NOTHING

MAX_MAPS = 14
"""A report maps only so many days, the first that have anything to show."""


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
    return [Figures("Deliveries", items), *maps(week, plan.days), day_table(week, plan)]


def tables(week: Week, plan: Plan) -> list[Table]:
    return [route_sheet(week, plan.days), day_table(week, plan)]


def maps(week: Week, days: Days) -> list[Block]:
    """A map for each known day, on which the orders that waited or are postponed are marked."""
    if week.points is None:
        return []
    points: list[Point] = [(x, y) for x, y in week.points.tolist()]
    frame = [(x, y) for x, y in (week.points.min(axis=0), week.points.max(axis=0))]
    known = days[: week.num_known_days]
    left = _unrouted(week, known)
    drawn: list[Block] = []
    for day, routes in enumerate(known):
        tours = [
            Tour(
                f"Route {number}: {len(route)} stops, load {week.demands[route].sum():,}",
                [points[stop] for stop in route],
            )
            for number, route in enumerate(routes, 1)
        ]
        waited = [stop for route in routes for stop in route if week.release[stop] < day]
        postponed = left if day == len(known) - 1 else []
        marked = [points[place] for place in waited + postponed]
        legend = " or ".join(["waited"] * bool(waited) + ["postponed"] * bool(postponed))
        if tours or marked:
            drawn.append(RouteMap(_title(week, day), points[0], tours, marked, legend, frame))
    return drawn[:MAX_MAPS]


def day_table(week: Week, plan: Plan) -> Table:
    rows: list[list[Cell]] = []
    for day, routes in enumerate(plan.days):
        stops = [stop for route in routes for stop in route]
        cost = day_cost(week, day, routes)
        same_day = plan.same_day and day_cost(week, day, plan.same_day[day]).total
        rows.append(
            [
                _title(week, day),
                len(routes),
                len(stops),
                int((week.release[stops] < day).sum()),
                int(week.demands[stops].sum()),
                cost.excess,
                week.in_units(cost.total),
                week.in_units(same_day) if isinstance(same_day, int) else None,
            ]
        )
    columns = ["Day", "Routes", "Stops", "Waited", "Load", "Excess", "Cost", "Same-day cost"]
    return Table("Days", columns, rows)


def route_sheet(week: Week, days: Days) -> Table:
    """A row for every order. One that is postponed past the last day has no route yet."""
    customers, known = week.instance.customers, week.num_known_days
    rows: list[list[Cell]] = []

    def add(day: int, place: int, number: Cell = None, stop: Cell = None, leg: Cell = None) -> None:
        order = customers[place - 1]
        name = week.fleets[day].name or None if day < known else "postponed"
        about = str(order.id), order.demand, _plain(order.x), _plain(order.y)
        rows.append([day, name, number, stop, *about, leg, day - order.release])

    for day, routes in enumerate(days[:known]):
        for number, route in enumerate(routes, 1):
            legs = week.legs(np.array([0, *route[:-1]]), np.array(route)).tolist()
            for stop, (place, leg) in enumerate(zip(route, legs, strict=True), 1):
                add(day, place, number, stop, week.in_units(leg))
    for place in _unrouted(week, days[:known]):
        add(known, place)
    axes = ["longitude", "latitude"] if week.instance.geographic else ["x", "y"]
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
    return Table("Routes", columns, rows)


def _unrouted(week: Week, days: Days) -> list[int]:
    routed = {stop for routes in days for route in routes for stop in route}
    return [place for place in range(1, week.num_orders + 1) if place not in routed]


def _plain(value: float | None) -> Cell:
    return int(value) if value is not None and value == int(value) else value


def _title(week: Week, day: int) -> str:
    name = week.fleets[day].name
    return f"Day {day}: {name}" if name else f"Day {day}"
