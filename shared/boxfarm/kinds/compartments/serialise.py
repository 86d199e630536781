"""A plan under users' names, as results hold it, and back again."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta, Struct

from boxfarm.errors import VerificationError
from boxfarm.kinds.compartments.problem import Dispatch, Plan, grouped
from boxfarm.kinds.compartments.verifier import verify
from boxfarm.kinds.routing.geometry import tour_length
from boxfarm.kinds.schema import result_part

_Time = Annotated[float, Meta(ge=0, le=1e12)]


class Stop(Struct, forbid_unknown_fields=True):
    customer: str
    """The id of the customer served."""
    arrival: float
    """When the lorry arrives. All times are in the user's unit."""
    start: _Time
    """When service starts, after any wait."""
    departure: float
    """When service ends."""
    suborders: list[str]
    """The ids of the suborders delivered."""


class Load(Struct, forbid_unknown_fields=True):
    """What one compartment holds."""

    temperature: str
    """The compartment's temperature."""
    capacity: int
    """The compartment's capacity."""
    load: int
    """The total size of its suborders."""
    suborders: list[str]
    """The ids of its suborders."""


class Vehicle(Struct, forbid_unknown_fields=True):
    configuration: str
    """The id of its configuration."""
    distance: float
    """The length of its trip, from the depot and back."""
    departure: _Time
    """When it leaves the depot."""
    back: float
    """When it returns."""
    stops: list[Stop]
    """In the order of the trip."""
    compartments: list[Load]
    """In the order of the configuration, empty ones included."""


class NamedPlan(Struct, forbid_unknown_fields=True):
    vehicles: list[Vehicle]
    """The lorries that are used."""
    visits: dict[str, int]
    """For every customer's id, the number of stops there."""


def name_plan(dispatch: Dispatch, plan: Plan) -> NamedPlan:
    ids, shown = np.array(dispatch.suborder_ids, object), dispatch.in_units
    unloaded = grouped(plan.stop, len(plan.place))
    carried = grouped(plan.vehicle(), len(plan.configuration))
    vehicles = []
    for index, (route, suborders) in enumerate(zip(plan.routes(), carried, strict=True)):
        stops, here, clock = [], 0, plan.departure[index]
        for stop in route:
            place, start = plan.place[stop], plan.start[stop]
            arrival = clock + dispatch.roads.durations[here, place]
            here, clock = place, start + dispatch.roads.service[place]
            times = shown(arrival), shown(start), shown(clock)
            stops.append(Stop(dispatch.place_ids[place], *times, ids[unloaded[stop]].tolist()))
        loads = []
        for number, (temperature, capacity) in enumerate(
            dispatch.layouts[plan.configuration[index]]
        ):
            inside = suborders[plan.compartment[suborders] == number]
            size = int(dispatch.size[inside].sum())
            loads.append(
                Load(dispatch.temperatures[temperature], capacity, size, ids[inside].tolist())
            )
        vehicles.append(
            Vehicle(
                dispatch.configuration_ids[plan.configuration[index]],
                shown(tour_length(dispatch.roads.distances, plan.place[route.start : route.stop])),
                shown(plan.departure[index]),
                shown(clock + dispatch.roads.durations[here, 0]),
                stops,
                loads,
            )
        )
    visits = np.bincount(plan.place, minlength=len(dispatch.place_ids)).tolist()
    return NamedPlan(vehicles, dict(zip(dispatch.place_ids[1:], visits[1:], strict=True)))


def read_plan(dispatch: Dispatch, written: Mapping[str, Any]) -> Plan:
    """The plan, verified. Every time, load and count that follows from it must be right too."""
    named = result_part(written, NamedPlan, "solution")
    vehicles = named.vehicles
    stops = [stop for vehicle in vehicles for stop in vehicle.stops]
    loads = [each for vehicle in vehicles for each in enumerate(vehicle.compartments)]
    configurations = [vehicle.configuration for vehicle in vehicles]
    customers = [stop.customer for stop in stops]
    plan = Plan(
        np.array(_indices(configurations, dispatch.configuration_ids, "configuration"), np.int64),
        np.array(
            [round(vehicle.departure * dispatch.roads.ticks) for vehicle in vehicles], np.int64
        ),
        np.cumsum([0, *(len(vehicle.stops) for vehicle in vehicles)]),
        np.array(_indices(customers, dispatch.place_ids[1:], "customer"), np.int64) + 1,
        np.array([round(stop.start * dispatch.roads.ticks) for stop in stops], np.int64),
        np.array(_holders(dispatch, list(enumerate(stops)), "stop"), np.int64),
        np.array(_holders(dispatch, loads, "compartment"), np.int64),
    )
    verify(dispatch, plan)
    true = name_plan(dispatch, plan)
    _compare(msgspec.to_builtins(named), msgspec.to_builtins(true), "solution")
    return plan


def _indices(names: Sequence[str], known: Sequence[str], noun: str) -> list[int]:
    indices = {name: index for index, name in enumerate(known)}
    if unknown := set(names) - indices.keys():
        raise VerificationError(f"there is no {noun} {min(unknown)[:60]!r}")
    return [indices[name] for name in names]


def _holders(
    dispatch: Dispatch, holders: Sequence[tuple[int, Stop | Load]], noun: str
) -> list[int]:
    """For each suborder, the number of the one stop or compartment that lists it."""
    found: dict[str, int] = {}
    for number, holder in holders:
        for name in holder.suborders:
            if name in found:
                raise VerificationError(f"suborder {name[:60]} is listed twice among the {noun}s")
            found[name] = number
    _indices(list(found), dispatch.suborder_ids, "suborder")
    if missing := [name for name in dispatch.suborder_ids if name not in found]:
        raise VerificationError(f"suborder {missing[0]} has no {noun}")
    return [found[name] for name in dispatch.suborder_ids]


def _compare(stated: Any, true: Any, path: str) -> None:
    if isinstance(true, dict):
        for key in true | stated:
            _compare(stated.get(key), true.get(key), f"{path}.{key[:60]}")
    elif path.endswith(".suborders") and isinstance(true, list):
        if wrong := set(stated) ^ set(true):
            raise VerificationError(
                f"suborder {min(wrong)} is loaded on one vehicle and left by another"
            )
    elif isinstance(true, list):
        _compare(len(stated), len(true), f"the number of {path}")
        for index, pair in enumerate(zip(stated, true, strict=True)):
            _compare(*pair, f"{path}[{index}]")
    elif stated != true:
        raise VerificationError(f"{path} is given as {stated}, but is {true}")
