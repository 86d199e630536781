"""From a kind's stops and fleets to the arrays of the kernels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.routing.roads import ROWS_AT_ONCE, Roads
from boxfarm.kinds.routing.trips import Fleet, is_timed
from boxfarm_worker.jit.primitives import Integers, Records, records, zobrist_keys
from boxfarm_worker.solvers.routing.strings import arrays
from boxfarm_worker.solvers.routing.strings.arrays import NO_LIMIT, NONE, SearchData, State, Table
from boxfarm_worker.solvers.routing.strings.ruin import MAX_REMOVED

NEIGHBOURS = 48
"""How many of a seed's nearest places are looked through for routes to ruin."""
TRIED_NEIGHBOURS, TRIED_TIMED_NEIGHBOURS = 16, 32
"""Beside how many of its nearest places a stop is tried, without and with limits on time."""
MAX_NEIGHBOURING_STOPS = 96
"""However many stops those places have."""
SPACING_NEIGHBOURS = 4
"""The spacing is the mean cost of the leg from a place to so many of its nearest."""
WAIT_WEIGHT = 0.2
"""How much unavoidable waiting counts towards how far apart two places are; lateness counts whole.

That measure and this value are from Vidal et al., Computers & Operations Research 40(1), 2013.
"""
PENALTY_STEP = 0.0005
"""The fraction by which an infeasible day's penalty weight rises in a step."""
INFEASIBLE_DAYS = 1.5
"""About how many days may be infeasible at once: weights fall by PENALTY_STEP * this / days."""
EXCESS_SPACINGS = 5
"""What an average stop's worth of excess load costs at a penalty weight of 1, in spacings."""
SWAP_SPACINGS = 5
"""``SearchData.swap_allowance``, in spacings."""
MAX_LEG = 2**31 - 1
"""The kernels hold legs in 32 bits, so that more of them stay in the processor's cache."""


class Vehicles(NamedTuple):
    """A fleet as the search uses it."""

    fleet: Fleet
    day: int = 0
    is_strict: bool = False
    """Whether the search may never overload one, even for a while."""
    is_imaginary: bool = False
    """Such a fleet has no room, takes anything, and so holds what no real vehicle yet can."""


class Task(NamedTuple):
    """Each array has an entry for each stop. Stops are sorted by place and day, fleets by day.

    Insertion never fails, so each stop needs a fleet that takes it whatever else that carries: one
    that is imaginary, or that is large enough and neither strict nor bound by ``most_routes``.
    """

    roads: Roads
    fleets: Sequence[Vehicles]
    places: Integers
    demands: Integers
    routed: Integers
    """The stops that are to be routed. The others only keep the numbering."""
    first_day: Integers | int = 0
    last_day: Integers | int = 0
    depots: Integers | int = NONE
    """The place from which each must be served, or NONE."""
    penalties: Sequence[float] = (math.inf,)
    """By day, the true cost of a unit of excess load."""
    most_routes: int = NO_LIMIT
    """Of all the real fleets together."""


def is_too_far(roads: Roads) -> bool:
    """Whether most legs are beyond what the kernels hold. A few may only stand for "no road"."""
    return any((table > MAX_LEG).mean() > 0.5 for table in (roads.distances, roads.durations))


def search_data(task: Task) -> tuple[SearchData, float]:
    """With the spacing, in ticks of cost."""
    roads, fleets = task.roads, [each.fleet for each in task.fleets if each.fleet.vehicles]
    stops = records(len(task.places), arrays.Stop)
    stops["demand"], stops["depot"] = task.demands, task.depots
    stops["first_day"], stops["last_day"] = task.first_day, task.last_day
    stops["opens"], stops["closes"] = roads.opens[task.places], roads.closes[task.places]
    stops["key"] = zobrist_keys(len(stops))
    has_times = is_timed(roads, fleets)
    distances = durations = _in_32_bits(roads.distances)
    if has_times and roads.durations is not roads.distances:
        durations = _in_32_bits(roads.durations)
    speed = _usual(distances) / _usual(durations)
    neighbours, leg, crowding = _neighbours(task, stops, speed)
    rate = float(np.mean([fleet.distance_cost for fleet in fleets])) or 1.0
    tried = crowding * (TRIED_TIMED_NEIGHBOURS if has_times else TRIED_NEIGHBOURS)
    days = len({each.day for each in task.fleets if each.fleet.vehicles})
    inward = _transposed(distances)
    data = SearchData(
        *(
            distances,
            inward,
            durations,
            inward if durations is distances else _transposed(durations),
        ),
        neighbours,
        stops,
        np.zeros(len(distances)),
        tried_neighbours=min(round(tried), neighbours.shape[1]),
        most_routes=task.most_routes,
        is_timed=has_times,
        load_scale=EXCESS_SPACINGS * leg * rate / max(1.0, float(task.demands.mean())),
        length_scale=rate,
        time_scale=rate * speed,
        weight_increase=1 + PENALTY_STEP,
        weight_decrease=1 - PENALTY_STEP * INFEASIBLE_DAYS / days,
        swap_allowance=SWAP_SPACINGS * leg * rate,
    )
    return data, leg * rate


def empty_state(task: Task, seed: int) -> State:
    """With every stop unrouted."""
    roads, size = task.roads, len(task.places)
    fleets, days = records(len(task.fleets), arrays.FleetRecord), _days(task)
    counts = [each.fleet.vehicles for each in task.fleets]
    fleets["end"] = np.cumsum(counts)
    fleets["first"] = fleets["used_end"] = fleets["end"] - counts
    routes = np.repeat(_routes(task), counts)
    depots = routes["depot"]
    nodes = records(size + len(routes), arrays.Node)
    nodes["previous"] = nodes["next"] = np.arange(len(nodes))
    nodes["route"] = np.maximum(np.arange(len(nodes)) - size, NONE)
    nodes["place"], nodes["service"][:size] = np.r_[task.places, depots], roads.service[task.places]
    heads, totals = records(len(nodes), arrays.Segment), records(1, arrays.Totals)
    heads["earliest"][size:] = np.minimum(roads.opens + roads.service, roads.closes)[depots]
    heads["latest"][size:] = roads.closes[depots]
    totals["unrouted"], totals["best_cost"] = len(task.routed), math.inf
    return State(
        *(nodes, heads, heads.copy(), routes, fleets, days, totals),
        best_next=nodes["next"].copy(),
        removals=records(MAX_REMOVED, arrays.Removal),
        touched=np.zeros(len(routes), np.int64),
        rng=np.random.default_rng(seed).integers(2**64, size=1, dtype=np.uint64),
    )


def _days(task: Task) -> Records:
    days, numbers = records(len(task.penalties), arrays.Day), np.arange(len(task.penalties))
    day_of = [each.day for each in task.fleets]
    days["first_fleet"] = np.searchsorted(day_of, numbers)
    days["end_fleet"] = np.searchsorted(day_of, numbers, "right")
    days["penalty"] = task.penalties
    return days


def _routes(task: Task) -> Records:
    """An empty route of each fleet."""
    routes = records(len(task.fleets), arrays.Route)
    for index, (fleet, day, is_strict, is_imaginary) in enumerate(task.fleets):
        terms = {
            "fleet": index,
            "day": day,
            "depot": fleet.depot,
            "capacity": 0 if is_imaginary else fleet.capacity,
            "largest": NO_LIMIT if is_imaginary else fleet.capacity,
            "limit": fleet.capacity if is_strict and not is_imaginary else NO_LIMIT,
            "max_length": min(fleet.max_length, NO_LIMIT),
            "max_duration": min(fleet.max_duration, NO_LIMIT),
            "fixed_cost": fleet.fixed_cost,
            "distance_cost": fleet.distance_cost,
            "is_counted": not is_imaginary,
        }
        for name, value in terms.items():
            routes[name][index] = value
    return routes


def _in_32_bits(table: np.ndarray) -> Table:
    return table if table.dtype == np.int32 else np.minimum(table, MAX_LEG).astype(np.int32)


def _usual(table: Table) -> float:
    """The median leg of some rows, which no marker for a missing road can sway."""
    return max(1.0, float(np.median(table[:: 1 + len(table) // ROWS_AT_ONCE])))


def _transposed(table: Table) -> Table:
    return table if np.array_equal(table, table.T) else np.ascontiguousarray(table.T)


def _neighbours(task: Task, stops: Records, speed: float) -> tuple[Table, float, float]:
    """``SearchData.neighbours``, the mean leg to the nearest few, and the mean size of a group.

    A group is the stops of one place and first day, which have the same neighbours.
    """
    roads, keys = task.roads, task.places * len(task.penalties) + stops["first_day"]
    _, firsts, counts = np.unique(keys[task.routed], return_index=True, return_counts=True)
    leaders = task.routed[firsts]
    places, first_day, last_day = (
        task.places[leaders],
        stops["first_day"][leaders],
        stops["last_day"][leaders],
    )
    count, legs = min(NEIGHBOURS + 1, len(places)), []
    width = min(MAX_NEIGHBOURING_STOPS, math.ceil(count * counts.mean()))
    table = np.full((len(stops), width), NONE, np.int32)
    for start in range(0, len(places), ROWS_AT_ONCE):
        rows = np.arange(start, min(start + ROWS_AT_ONCE, len(places)))
        own = places[rows, None]
        apart = roads.distances[own, places].astype(float)
        if roads.has_windows:
            apart += speed * np.minimum(
                _mistiming(roads, own, places), _mistiming(roads, places, own)
            )
        apart[(first_day[rows, None] > last_day) | (first_day > last_day[rows, None])] = np.inf
        apart[rows - start, rows] = -1
        for row, gaps in zip(rows.tolist(), apart, strict=True):
            near = np.argpartition(gaps, count - 1)[:count]
            near = near[gaps[near].argsort(kind="stable")][: np.isfinite(gaps[near]).sum()]
            legs.append(roads.distances[places[row], places[near[1 : 1 + SPACING_NEIGHBOURS]]])
            shifts = np.repeat(firsts[near] + counts[near] - counts[near].cumsum(), counts[near])
            found = task.routed[(shifts + np.arange(len(shifts)))[:width]]
            table[leaders[row] : leaders[row] + counts[row], : len(found)] = found
    every = np.concatenate(legs)
    leg = max(1.0, float(every.mean() if every.size else roads.distances.mean()))
    return table, leg, float(counts.mean())


def _mistiming(roads: Roads, first: Integers, second: Integers) -> np.ndarray:
    """The weighted waiting and lateness that going from the one to the other cannot avoid."""
    step = roads.service[first] + roads.durations[first, second]
    wait = np.maximum(0, roads.opens[second] - step - roads.closes[first])
    lateness = np.maximum(0, roads.opens[first] + step - roads.closes[second])
    return np.asarray(WAIT_WEIGHT * wait + lateness)
