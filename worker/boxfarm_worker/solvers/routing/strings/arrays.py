"""What the kernels read and change. Lengths, times, costs and temperatures are in ticks.

A route is a vehicle on a day, and may be empty. It is a circular doubly linked list of nodes:
node i is stop i, and node ``len(stops) + r`` is the depot of route r.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.primitives import Integers, Records, Rng

NONE = -1
"""No node, route or depot."""
NO_LIMIT = 2**60
"""A load, length or time that is never reached, and leaves room to subtract."""

Table = NDArray[np.int32]


class Stop:
    """Something to deliver. Several may be at one place, and then share its service time."""

    demand: int
    first_day: int
    last_day: int
    depot: int
    """The place from which it must be served, or NONE for any."""
    opens: int
    closes: int
    key: int
    """A random even number. The XOR of these is the Zobrist hash of a route's stops."""


class Node:
    previous: int
    next: int
    """An empty route's depot points to itself."""
    route: int
    """NONE for a stop that is in none."""
    place: int
    service: int
    leg: int
    """The distance to the next node."""
    step: int
    """The time from the start of service here to the arrival there."""


class Segment:
    """Consecutive stops, as in Vidal et al., Computers & Operations Research 40(1), 2013."""

    duration: int
    """The least that they take, with waiting."""
    warp: int
    """The least time warp: how far the clock has to be put back to keep every window."""
    earliest: int
    latest: int
    """Between these two starts, the duration and the warp are least."""


class Route:
    """A vehicle's terms, and then its totals."""

    fleet: int
    day: int
    depot: int
    capacity: int
    largest: int
    """The largest demand that it takes, even at a penalty."""
    limit: int
    """The load that it may not pass, even at a penalty."""
    max_length: int
    max_duration: int
    fixed_cost: float
    distance_cost: float
    is_counted: int
    """Whether it counts towards ``SearchData.most_routes``."""
    size: int
    """The number of its stops."""
    load: int
    length: int
    key: int
    lateness: int
    """Its time warp, and its duration beyond the limit."""
    touched: int
    """The last step that changed it."""
    refused: int
    """The last insertion that it could not load."""


class FleetRecord:
    """Its routes are consecutive and alike."""

    first: int
    end: int
    used_end: int
    """The routes from this one on have always been empty."""


class Day:
    """Its fleets are consecutive."""

    first_fleet: int
    end_fleet: int
    penalty: float
    """The true cost of a unit of excess load; infinite where that is forbidden."""
    load_weight: float
    limit_weight: float
    """The two penalty weights: on excess load, and on excess length and lateness."""
    excess_load: int
    excess_length: int
    lateness: int


class Totals:
    cost: float
    """Of all routes, without penalties."""
    best_cost: float
    """The true cost of the best feasible plan; infinite until there is one."""
    unrouted: int
    routes: int
    """How many counted routes have stops."""
    step: int
    insertion: int
    """The numbers of the current step and insertion."""
    touched: int
    """How much of ``State.touched`` is in use."""


class Removal:
    """A stop that a step took out, so that the step can be undone."""

    stop: int
    previous: int
    route: int
    inserted: int
    """Entry i also holds the stop that is put back i-th, and the key by which it was sorted."""
    sort_key: float


class SearchData(NamedTuple):
    """Each table is (places, places). Row p holds the legs out of p or, if it is inward, into p."""

    distances: Table
    inward_distances: Table
    durations: Table
    inward_durations: Table
    neighbours: Table
    """(stops, k): the nearest stops first, padded with NONE."""
    stops: Records
    """(stops,) of Stop."""
    depot_charges: NDArray[np.float64]
    """(places,): what serving the stop at hand from there adds. Only production sets any."""
    tried_neighbours: int
    """Beside how many of them a stop is tried."""
    most_routes: int
    is_timed: bool
    """Whether there are windows or shifts. Segments are kept only then."""
    load_scale: float
    length_scale: float
    time_scale: float
    """What a unit of each excess costs at a penalty weight of 1."""
    weight_increase: float
    weight_decrease: float
    """The factors by which a penalty weight rises or falls in a step."""
    swap_allowance: float
    """By how much a swap of tails may miss acceptance and still be repaired."""


class State(NamedTuple):
    """The first seven are the current plan."""

    nodes: Records
    """(nodes,) of Node."""
    heads: Records
    """(nodes,) of Segment: from leaving the depot to the node."""
    tails: Records
    """(nodes,) of Segment: from the node to the return."""
    routes: Records
    """(routes,) of Route."""
    fleets: Records
    """(fleets,) of FleetRecord."""
    days: Records
    """(days,) of Day."""
    totals: Records
    """(1,) of Totals."""
    best_next: Integers
    """(nodes,): ``next`` in the best feasible plan so far."""
    removals: Records
    """(MAX_REMOVED,) of Removal."""
    touched: Integers
    """(routes,): those that the current step has changed."""
    rng: Rng
