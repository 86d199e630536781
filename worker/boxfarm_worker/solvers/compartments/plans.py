"""Between the plans on the board and the orders that solvers route."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.board import Board
from boxfarm.kinds.compartments.problem import Dispatch, Integers, Plan, grouped

CompartmentsBoard = Board[Plan, None]
Order = Integers
"""The indices of some suborders of one customer, which travel together."""


class LoadAssignment(NamedTuple):
    """Where the suborders of one vehicle ride."""

    configuration: int
    """An index into ``Dispatch.layouts``."""
    compartments: Integers
    """(suborders of the load,): its compartment's position in the configuration."""


Trip = tuple[Integers, LoadAssignment]
"""A vehicle's suborders in the order of delivery, and where they ride."""


def plan_of(dispatch: Dispatch, trips: Sequence[Trip]) -> Plan:
    """Each vehicle serves as early as it can, but leaves no sooner than its first stop needs."""
    stop, compartment = np.zeros((2, len(dispatch.size)), np.int64)
    places: list[int] = []
    departures, first_stops, starts = [], [0], []
    for suborders, assignment in trips:
        compartment[suborders] = assignment.compartments
        here, clock = 0, dispatch.opens[0]
        for place, unloaded in groupby(suborders.tolist(), lambda each: int(dispatch.place[each])):
            arrival = clock + dispatch.service[here] + dispatch.duration[here, place]
            here, clock = place, max(arrival, dispatch.opens[place])
            stop[list(unloaded)] = len(places)
            places.append(place)
            starts.append(clock)
        first = first_stops[-1]
        departures.append(starts[first] - dispatch.duration[0, places[first]])
        first_stops.append(len(places))
    configurations = [assignment.configuration for _, assignment in trips]
    columns = configurations, departures, first_stops, places, starts
    configuration, departure, first_stop, at, start = (np.array(each, np.int64) for each in columns)
    return Plan(configuration, departure, first_stop, at, start, stop, compartment)


def orders_and_routes_of(
    plan: Plan, orders: Sequence[Order]
) -> tuple[list[Order], list[list[int]]]:
    """The orders, split wherever the plan parts their suborders, and the plan's routes.

    A route is a list of indices into the new orders, which are still sorted by place.
    """
    owners = np.empty(len(plan.stop), np.int64)
    owners[np.concatenate(orders)] = np.repeat(np.arange(len(orders)), list(map(len, orders)))
    pairs, piece_of = np.unique(owners * len(plan.place) + plan.stop, return_inverse=True)
    at_stop = grouped(pairs % len(plan.place), len(plan.place))
    sequences = [[int(each) for stop in stops for each in at_stop[stop]] for stops in plan.routes()]
    return grouped(piece_of, len(pairs)), sequences
