"""From each lorry's load, in the order of delivery, to a plan with its times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Integers, Plan
from boxfarm.kinds.routing.trips import drive


class LoadAssignment(NamedTuple):
    """Where the suborders of one vehicle ride."""

    configuration: int
    """An index into ``Dispatch.layouts``."""
    compartments: Integers
    """(suborders of the load,): its compartment's position in the configuration."""


Load = tuple[Integers, LoadAssignment]
"""A vehicle's suborders in the order of delivery, and where they ride."""


def plan_of(dispatch: Dispatch, loads: Sequence[Load]) -> Plan:
    stop, compartment = np.zeros((2, len(dispatch.size)), np.int64)
    places: list[int] = []
    starts: list[float] = []
    departures, first_stops = [], [0]
    for suborders, assignment in loads:
        compartment[suborders], path = assignment.compartments, dispatch.place[suborders]
        is_new = np.diff(path, prepend=0) != 0
        stop[suborders], stops = len(places) + is_new.cumsum() - 1, path[is_new].tolist()
        trip = drive(dispatch.roads, dispatch.fleets[assignment.configuration], stops)
        places += stops
        starts += trip.starts
        departures.append(trip.departure)
        first_stops.append(len(places))
    configurations = [assignment.configuration for _, assignment in loads]
    columns = configurations, departures, first_stops, places, starts
    configuration, departure, first_stop, at, start = (np.array(each, np.int64) for each in columns)
    return Plan(configuration, departure, first_stop, at, start, stop, compartment)
