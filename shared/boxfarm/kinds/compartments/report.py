"""A plan as the sentences, blocks and tables that planners read."""

from collections import Counter
from typing import Any

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm.kinds.compartments.serialise import Load, Vehicle, name_plan
from boxfarm.models.result import Result
from boxfarm.reporting.blocks import (
    Bar,
    Block,
    Cell,
    Figures,
    Point,
    RouteMap,
    StackedBars,
    Table,
    Tour,
)

MAX_LORRIES_SHOWN = 500
_TRIP = "vehicle", "distance", "departure", "back", "configuration"


def metrics(dispatch: Dispatch, plan: Plan) -> dict[str, Any]:
    return {
        "vehicles": len(plan.configuration),
        "visits": len(plan.place),
        "most_visits": int(np.bincount(plan.place).max()),
        "customers": len(np.unique(dispatch.place)),
        "suborders": len(dispatch.size),
        "fill": float(dispatch.size.sum() / dispatch.capacities[plan.configuration].sum()),
    }


def sentences(result: Result) -> list[str]:
    figures = result.metrics
    vehicles = (result.solution or {})["vehicles"]
    divided = sum(len(vehicle["compartments"]) > 1 for vehicle in vehicles)
    return [
        f"The total distance is {result.objective:,}, which is not proven to be the least.",
        f"Lorries used: {figures['vehicles']:,} ({divided:,} with bulkheads), "
        f"{figures['fill']:.0%} full.",
        f"Suborders delivered: {figures['suborders']:,}. Customers: {figures['customers']:,}. "
        f"Visits: {figures['visits']:,}, at most {figures['most_visits']:,} to one customer.",
    ]


def blocks(dispatch: Dispatch, plan: Plan, result: Result) -> list[Block]:
    figures = [
        ("Distance", f"{result.objective:,}"),
        ("Lorries", f"{len(plan.configuration):,}"),
        ("Visits", f"{len(plan.place):,}"),
        ("Suborders", f"{len(dispatch.size):,}"),
        ("Fill", f"{result.metrics['fill']:.0%}"),
    ]
    vehicles = name_plan(dispatch, plan).vehicles
    part = f", the first {MAX_LORRIES_SHOWN}" if len(vehicles) > MAX_LORRIES_SHOWN else ""
    shown = vehicles[:MAX_LORRIES_SHOWN]
    return [
        Figures("Routes", figures),
        _map(dispatch, plan),
        _fill(f"Loads{part}", dispatch, shown),
        _lorries(f"Lorries{part}", dispatch, shown),
    ]


def tables(dispatch: Dispatch, plan: Plan) -> list[Table]:
    named = name_plan(dispatch, plan)
    suborders = {name: index for index, name in enumerate(dispatch.suborder_ids)}
    lines: list[list[Cell]] = []
    stops: list[list[Cell]] = []
    loads: list[list[Cell]] = []
    for number, vehicle in enumerate(named.vehicles, 1):
        for position, stop in enumerate(vehicle.stops, 1):
            call: list[Cell] = [number, position, stop.customer]
            stops.append([*call, stop.arrival, stop.start, stop.departure, len(stop.suborders)])
            for name in stop.suborders:
                index = suborders[name]
                product = dispatch.product_ids[dispatch.product[index]]
                compartment = int(plan.compartment[index])
                kept = vehicle.compartments[compartment].temperature
                stowed = vehicle.configuration, compartment + 1, kept
                lines.append([*call, stop.start, name, product, int(dispatch.size[index]), *stowed])
        loads += [
            [number, vehicle.configuration, position, load.temperature, load.capacity, load.load]
            for position, load in enumerate(vehicle.compartments, 1)
        ]
    line = "vehicle stop customer start suborder product size configuration compartment temperature"
    stop_columns = "vehicle", "stop", "customer", "arrival", "start", "departure", "suborders"
    load_columns = "vehicle", "configuration", "compartment", "temperature", "capacity", "load"
    return [
        Table("Suborders", line.split(), lines),
        Table("Stops", stop_columns, stops),
        Table("Compartments", load_columns, loads),
        Table("Vehicles", _TRIP, [_trip(*each) for each in enumerate(named.vehicles, 1)]),
        Table("Visits", ("customer", "visits"), list(named.visits.items())),
    ]


def _map(dispatch: Dispatch, plan: Plan) -> RouteMap:
    points: list[Point] = [(x, y) for x, y in dispatch.points.tolist()]
    tours = [
        Tour(f"Lorry {number}", [points[plan.place[stop]] for stop in stops])
        for number, stops in enumerate(plan.routes(), 1)
    ]
    split = [points[place] for place in np.flatnonzero(np.bincount(plan.place) > 1)]
    return RouteMap("Map", points[0], tours, split, "visited more than once")


def _fill(title: str, dispatch: Dispatch, vehicles: list[Vehicle]) -> StackedBars:
    carried = [dispatch.temperatures[index] for index in np.unique(dispatch.temperature)]
    bars = []
    for number, vehicle in enumerate(vehicles, 1):
        sizes: Counter[str] = Counter()
        for load in vehicle.compartments:
            sizes[load.temperature] += load.load
        room = sum(load.capacity for load in vehicle.compartments)
        bars.append(Bar(f"Lorry {number}", [sizes[name] for name in carried], f"of {room:,}"))
    return StackedBars(title, carried, bars)


def _lorries(title: str, dispatch: Dispatch, vehicles: list[Vehicle]) -> Table:
    products = dict(zip(dispatch.suborder_ids, dispatch.product.tolist(), strict=True))

    def described(load: Load) -> str:
        inside = sorted({products[name] for name in load.suborders})
        names = ", ".join(dispatch.product_ids[product] for product in inside) or "empty"
        return f"{load.temperature} {load.load:,}/{load.capacity:,} ({names})"

    rows = [
        [
            *_trip(number, vehicle),
            " | ".join(map(described, vehicle.compartments)),
            " → ".join(stop.customer for stop in vehicle.stops),
        ]
        for number, vehicle in enumerate(vehicles, 1)
    ]
    return Table(title, [name.capitalize() for name in (*_TRIP, "compartments", "stops")], rows)


def _trip(number: int, vehicle: Vehicle) -> list[Cell]:
    return [number, vehicle.distance, vehicle.departure, vehicle.back, vehicle.configuration]
