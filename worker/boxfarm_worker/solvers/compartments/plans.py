"""Between the plans on the board and the orders that solvers route."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.board import Board
from boxfarm.kinds.compartments.problem import Dispatch, Integers, Plan, grouped

CompartmentsBoard = Board[Plan, None]
Order = Integers
"""Suborders of one customer that travel together."""


class Stowage(NamedTuple):
    configuration: int
    compartments: Integers
    """For each suborder of a load, its compartment's place in the configuration."""


Trip = tuple[Integers, Stowage]
"""A vehicle's suborders in the order of delivery, and where they ride."""


def plan_of(dispatch: Dispatch, trips: Sequence[Trip]) -> Plan:
    """Each vehicle serves as early as it can, but leaves no sooner than its first stop needs."""
    stop, compartment = np.zeros((2, len(dispatch.size)), np.int64)
    places: list[int] = []
    departures, first_stops, starts = [], [0], []
    for suborders, stowage in trips:
        compartment[suborders] = stowage.compartments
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
    configurations = [stowage.configuration for _, stowage in trips]
    columns = configurations, departures, first_stops, places, starts
    configuration, departure, first_stop, at, start = (np.array(each, np.int64) for each in columns)
    return Plan(configuration, departure, first_stop, at, start, stop, compartment)


def adopt(plan: Plan, orders: Sequence[Order]) -> tuple[list[Order], list[list[int]]]:
    """The orders, cut wherever the plan parts their suborders, and each vehicle's run of them."""
    owners = np.empty(len(plan.stop), np.int64)
    owners[np.concatenate(orders)] = np.repeat(np.arange(len(orders)), list(map(len, orders)))
    pairs, piece_of = np.unique(owners * len(plan.place) + plan.stop, return_inverse=True)
    at_stop = grouped(pairs % len(plan.place), len(plan.place))
    sequences = [[int(each) for stop in stops for each in at_stop[stop]] for stops in plan.routes()]
    return grouped(piece_of, len(pairs)), sequences
