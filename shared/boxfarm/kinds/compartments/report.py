"""A plan as the blocks of a report and the tables of a workbook."""

from collections import Counter
from typing import Any

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm.kinds.compartments.serialise import Load, Vehicle, name_plan
from boxfarm.kinds.routing.geojson import MappedRoute, feature_collection
from boxfarm.kinds.routing.roads import flat
from boxfarm.kinds.routing.sheets import with_clock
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
"""The chart and the table of loads stop here. The map and the workbook have every lorry."""
_SUBORDER_COLUMNS = (
    "vehicle",
    "stop",
    "customer",
    "start",
    "suborder",
    "product",
    "size",
    "configuration",
    "compartment",
    "temperature",
)
_STOP_COLUMNS = "vehicle", "stop", "customer", "arrival", "start", "departure", "suborders"
_LOAD_COLUMNS = "vehicle", "configuration", "compartment", "temperature", "capacity", "load"
_TRIP_COLUMNS = "vehicle", "distance", "departure", "back", "configuration"


def blocks(dispatch: Dispatch, plan: Plan, result: Result) -> list[Block]:
    figures = [
        *[("Cost", f"{result.objective:,}")] * dispatch.has_costs,
        ("Distance", f"{result.metrics.get('distance', result.objective):,}"),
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
        *_maps(dispatch, plan),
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
            stop_cells: list[Cell] = [number, position, stop.customer]
            stops.append(
                [*stop_cells, stop.arrival, stop.start, stop.departure, len(stop.suborders)]
            )
            for name in stop.suborders:
                index = suborders[name]
                product = dispatch.product_ids[dispatch.product[index]]
                compartment = int(plan.compartment[index])
                temperature = vehicle.compartments[compartment].temperature
                assignment = vehicle.configuration, compartment + 1, temperature
                lines.append(
                    [*stop_cells, stop.start, name, product, int(dispatch.size[index]), *assignment]
                )
        loads += [
            [number, vehicle.configuration, position, load.temperature, load.capacity, load.load]
            for position, load in enumerate(vehicle.compartments, 1)
        ]
    return [
        with_clock(Table("Suborders", _SUBORDER_COLUMNS, lines), "start", dispatch.roads),
        with_clock(Table("Stops", _STOP_COLUMNS, stops), "start", dispatch.roads),
        Table("Compartments", _LOAD_COLUMNS, loads),
        Table("Vehicles", _TRIP_COLUMNS, [_trip(*each) for each in enumerate(named.vehicles, 1)]),
        Table("Visits", ("customer", "visits"), list(named.visits.items())),
    ]


def geojson(dispatch: Dispatch, plan: Plan) -> dict[str, Any]:
    routes = []
    vehicles = zip(name_plan(dispatch, plan).vehicles, plan.routes(), strict=True)
    for number, (vehicle, stops) in enumerate(vehicles, 1):
        visits = [
            (place, {"start": stop.start, "suborders": stop.suborders})
            for place, stop in zip(plan.place[stops].tolist(), vehicle.stops, strict=True)
        ]
        figures = dict(zip(_TRIP_COLUMNS, _trip(number, vehicle), strict=True))
        routes.append(MappedRoute({"vehicle": number}, figures, 0, visits))
    return feature_collection(dispatch.coordinates, ["depot", *dispatch.place_ids[1:]], routes)


def _maps(dispatch: Dispatch, plan: Plan) -> list[RouteMap]:
    if (drawn := flat(dispatch.travel, dispatch.coordinates)) is None:
        return []
    points: list[Point] = [(x, y) for x, y in drawn.tolist()]
    tours = [
        Tour(f"Lorry {number}", [points[plan.place[stop]] for stop in stops])
        for number, stops in enumerate(plan.routes(), 1)
    ]
    split = [points[place] for place in np.flatnonzero(np.bincount(plan.place) > 1)]
    return [RouteMap("Map", points[0], tours, split, "visited more than once")]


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
    return Table(
        title, [name.capitalize() for name in (*_TRIP_COLUMNS, "compartments", "stops")], rows
    )


def _trip(number: int, vehicle: Vehicle) -> list[Cell]:
    return [number, vehicle.distance, vehicle.departure, vehicle.back, vehicle.configuration]
