"""The rules that a plan must keep.

It calls no solver, but it reads the same ``Dispatch`` as they do, rounded distances included.
"""

from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from boxfarm.errors import VerificationError
from boxfarm.kinds.compartments.problem import Dispatch, Integers, Plan, grouped
from boxfarm.kinds.routing.geometry import tour_length
from boxfarm.kinds.routing.trips import Trip, fault_in

_MAX_VALUE = 2**60
"""A limit on a plan's numbers, so that adding times to them cannot overflow 64 bits."""


def verify(dispatch: Dispatch, plan: Plan) -> float:
    """Its cost, by default its distance. Raises VerificationError at the first broken rule."""
    _check_shape(dispatch, plan)
    if len(plan.configuration) > dispatch.vehicles:
        used = len(plan.configuration)
        raise VerificationError(f"{used} vehicles are used, of a fleet of {dispatch.vehicles}")
    faults = chain(
        _count_faults(dispatch, plan),
        _delivery_faults(dispatch, plan),
        _time_faults(dispatch, plan),
        _vehicle_load_faults(dispatch, plan),
    )
    if fault := next(faults, None):
        raise VerificationError(fault)
    trips = zip(plan.configuration, trips_of(dispatch, plan), strict=True)
    return dispatch.in_units(
        sum(round(dispatch.fleets[at].cost(trip.length)) for at, trip in trips)
    )


def trips_of(dispatch: Dispatch, plan: Plan) -> Iterator[Trip]:
    """Each vehicle's, at the times that the plan states."""
    roads = dispatch.roads
    for departure, stops in zip(plan.departure.tolist(), plan.routes(), strict=True):
        places, starts = plan.place[stops], plan.start[stops]
        back = starts[-1] + roads.service[places[-1]] + roads.durations[places[-1], 0]
        yield Trip(tour_length(roads.distances, places), departure, starts.tolist(), int(back))


def _check_shape(dispatch: Dispatch, plan: Plan) -> None:
    if not isinstance(plan, Plan):
        raise VerificationError("it is not a plan")
    vehicles, stops, suborders = (
        np.size(plan.configuration),
        np.size(plan.place),
        len(dispatch.size),
    )
    # Each array's length, and the half-open range of its values.
    limits = {
        "configuration": (vehicles, 0, len(dispatch.layouts)),
        "departure": (vehicles, 0, _MAX_VALUE),
        "first_stop": (vehicles + 1, 0, stops + 1),
        "place": (stops, 1, len(dispatch.place_ids)),
        "start": (stops, 0, _MAX_VALUE),
        "stop": (suborders, 0, stops),
        "compartment": (suborders, 0, _MAX_VALUE),
    }
    for name, (count, low, end) in limits.items():
        array = getattr(plan, name)
        if not isinstance(array, np.ndarray) or (array.dtype, array.shape) != (np.int64, (count,)):
            raise VerificationError(f"the plan's {name} should be an array of {count} int64")
        if np.any((array < low) | (array >= end)):
            raise VerificationError(f"the plan has a {name} that does not exist")
    if plan.first_stop[0] or plan.first_stop[-1] != stops or np.any(np.diff(plan.first_stop) < 1):
        raise VerificationError("every stop needs a vehicle, and every vehicle a stop")


def _delivery_faults(dispatch: Dispatch, plan: Plan) -> Iterator[str]:
    names = dispatch.place_ids
    for suborder in np.flatnonzero(plan.place[plan.stop] != dispatch.place):
        yield (
            f"suborder {dispatch.suborder_ids[suborder]} is for {names[dispatch.place[suborder]]}, "
            f"but is left at {names[plan.place[plan.stop[suborder]]]}"
        )
    for stop in np.flatnonzero(np.bincount(plan.stop, minlength=len(plan.place)) == 0):
        yield f"a stop at {names[plan.place[stop]]} delivers nothing"


def _count_faults(dispatch: Dispatch, plan: Plan) -> Iterator[str]:
    for fleet, used in zip(dispatch.fleets, np.bincount(plan.configuration), strict=False):
        if used > fleet.vehicles:
            yield f"{used} vehicles have configuration {fleet.name}, of {fleet.vehicles} at most"


def _time_faults(dispatch: Dispatch, plan: Plan) -> Iterator[str]:
    roads, shown = dispatch.roads, dispatch.in_units
    for index, (stops, trip) in enumerate(
        zip(plan.routes(), trips_of(dispatch, plan), strict=True)
    ):
        vehicle, here, clock = f"vehicle {index + 1}", 0, trip.departure
        places = plan.place[stops].tolist()
        if clock < (loaded := roads.opens[0] + roads.service[0]):
            yield f"{vehicle} leaves at {shown(clock)}, but is not loaded until {shown(loaded)}"
        for place, start in zip(places, trip.starts, strict=True):
            arrival, opens, closes = (
                clock + roads.durations[here, place],
                roads.opens[place],
                roads.closes[place],
            )
            if start < arrival or not opens <= start <= closes:
                cause = (
                    f"but arrives only at {shown(arrival)}"
                    if start < arrival
                    else f"outside the window {shown(opens)} to {shown(closes)}"
                )
                yield f"{vehicle} serves {dispatch.place_ids[place]} at {shown(start)}, {cause}"
            here, clock = place, start + roads.service[place]
        fleet = dispatch.fleets[plan.configuration[index]]
        if fault := fault_in(roads, fleet, places, trip, dispatch.place_ids):
            yield f"{vehicle} {fault}"


def _vehicle_load_faults(dispatch: Dispatch, plan: Plan) -> Iterator[str]:
    for index, suborders in enumerate(grouped(plan.vehicle(), len(plan.configuration))):
        assignment = plan.configuration[index], plan.compartment[suborders]
        for fault in load_faults(dispatch, suborders, *assignment):
            yield f"in vehicle {index + 1}, {fault}"


def load_faults(
    dispatch: Dispatch, suborders: Integers, configuration: int, compartments: Integers
) -> Iterator[str]:
    """The rules that one vehicle's load breaks. ``compartments`` has one entry a suborder."""
    contents: dict[int, dict[int, int]] = {}
    columns = compartments, dispatch.product[suborders], dispatch.size[suborders]
    for number, product, size in np.column_stack(columns).tolist():
        sizes = contents.setdefault(number, {})
        sizes[product] = sizes.get(product, 0) + size
    names, layout = dispatch.product_ids, dispatch.layouts[configuration]
    for number, sizes in contents.items():
        compartment = f"compartment {number + 1}"
        if number >= len(layout):
            yield f"{compartment} does not exist"
            continue
        temperature, capacity = layout[number]
        if (load := sum(sizes.values())) > capacity:
            yield f"{compartment} holds {load:,}, but has room for {capacity:,}"
        for product in sizes:
            if dispatch.temperature[product] != temperature:
                actual = dispatch.temperatures[temperature]
                needed = dispatch.temperatures[dispatch.temperature[product]]
                yield f"{compartment} is {actual}, but holds {names[product]}, which is {needed}"
        for one, other in combinations(sizes, 2):
            if dispatch.contaminates[one, other]:
                yield f"{compartment} holds {names[one]} and {names[other]}, which contaminate"
