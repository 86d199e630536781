"""Changing routes, with every total kept up to date.

Two segments a and b, with the time t between them, join in constant time (Vidal et al., 2013):

    reach    = duration[a] - warp[a] + t
    wait     = max(earliest[b] - reach - latest[a], 0)
    late     = max(earliest[a] + reach - latest[b], 0)
    duration = duration[a] + t + duration[b] + wait
    warp     = warp[a] + warp[b] + late
    earliest = max(earliest[b] - reach, earliest[a]) - wait
    latest   = min(latest[b] - reach, latest[a]) + late
"""

from typing import Any

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.solvers.routing.strings.arrays import NONE, SearchData, State

Times = tuple[int, int, int, int]
"""The fields of a Segment."""


@inlined(refcount=False)
def joined(one: Times, between: int, other: Times) -> Times:
    reach = one[0] - one[1] + between
    wait, late = max(other[2] - reach - one[3], 0), max(one[2] + reach - other[3], 0)
    earliest, latest = max(other[2] - reach, one[2]) - wait, min(other[3] - reach, one[3]) + late
    return one[0] + between + other[0] + wait, one[1] + other[1] + late, earliest, latest


@inlined(refcount=False)
def times_of(segment: Any) -> Times:
    return segment.duration, segment.warp, segment.earliest, segment.latest


@inlined(refcount=False)
def window_of(stop: Any) -> Times:
    return signed(0), signed(0), stop.opens, stop.closes


@inlined(refcount=False)
def lateness_of(whole: Times, route: Any) -> int:
    return int(whole[1] + max(0, whole[0] - whole[1] - route.max_duration))


@inlined(refcount=False)
def may_carry(data: SearchData, state: State, index: int, stop: int) -> bool:
    route, own = state.routes[index], data.stops[stop]
    is_its_day = own.first_day <= route.day <= own.last_day
    is_its_depot = own.depot == NONE or own.depot == route.depot
    return bool(is_its_day and is_its_depot and own.demand <= route.largest)


@inlined(refcount=False)
def link(data: SearchData, state: State, stop: int, previous: int) -> None:
    """Put an unrouted stop behind the node ``previous``. The caller has the route retimed."""
    nodes = state.nodes
    following, index, saved = nodes[previous].next, nodes[previous].route, nodes[previous].leg
    added = _connect(data, state, previous, stop) + _connect(data, state, stop, following) - saved
    nodes[stop].route = index
    state.totals[0].unrouted -= 1
    state.routes[index].key ^= data.stops[stop].key
    _change(state, index, signed(1), data.stops[stop].demand, added)


@inlined(refcount=False)
def unlink(data: SearchData, state: State, stop: int) -> None:
    """Take a stop out of its route. Its own links stay, and string removal follows them."""
    node = state.nodes[stop]
    index, saved = node.route, state.nodes[node.previous].leg + node.leg
    added = _connect(data, state, node.previous, node.next) - saved
    node.route = NONE
    state.totals[0].unrouted += 1
    state.routes[index].key ^= data.stops[stop].key
    _change(state, index, signed(-1), -data.stops[stop].demand, added)


@inlined(refcount=False)
def swap_tails(data: SearchData, state: State, one: int, other: int) -> None:
    """The routes of two nodes trade all that follows them. Doing it again undoes it."""
    nodes, size = state.nodes, len(data.stops)
    firsts = nodes[one].next, nodes[other].next
    lasts = nodes[size + nodes[one].route].previous, nodes[size + nodes[other].route].previous
    for side in range(2):
        node, first, last = other if side else one, firsts[1 - side], lasts[1 - side]
        if first < size:
            _connect(data, state, node, first)
        _connect(data, state, last if first < size else node, size + nodes[node].route)
    for node in one, other:
        index = nodes[node].route
        route, at = state.routes[index], nodes[size + index].next
        count, load, length, route.key = 0, 0, nodes[size + index].leg, 0
        while at < size:
            count, load, length = count + 1, load + data.stops[at].demand, length + nodes[at].leg
            route.key ^= data.stops[at].key
            nodes[at].route, at = index, nodes[at].next
        _change(state, index, count - route.size, load - route.load, length - route.length)


@inlined(refcount=False)
def retime(data: SearchData, state: State, changed: int) -> None:
    """Mend the segments that hold this stop or, for a depot, all of its route's."""
    nodes, size, index = state.nodes, len(data.stops), state.nodes[changed].route
    at = nodes[changed].previous if changed < size else changed
    head = times_of(state.heads[at])
    while nodes[at].next < size:
        head = joined(head, nodes[at].step, window_of(data.stops[nodes[at].next]))
        at = nodes[at].next
        _keep(state.heads[at], head)
    route = state.routes[index]
    lateness = lateness_of(joined(head, nodes[at].step, times_of(state.tails[size + index])), route)
    state.days[route.day].lateness += lateness - route.lateness
    route.lateness = lateness
    at = nodes[changed].next if changed < size else changed
    tail = times_of(state.tails[at])
    while nodes[at].previous < size:
        at = nodes[at].previous
        tail = joined(window_of(data.stops[at]), nodes[at].step, tail)
        _keep(state.tails[at], tail)


@inlined(refcount=False)
def retime_touched(data: SearchData, state: State) -> None:
    for at in range(state.totals[0].touched * data.is_timed):
        retime(data, state, len(data.stops) + state.touched[at])


@inlined(refcount=False)
def _keep(segment: Any, times: Times) -> None:
    segment.duration, segment.warp, segment.earliest, segment.latest = times


@inlined(refcount=False)
def _connect(data: SearchData, state: State, one: int, other: int) -> int:
    """Make ``other`` follow ``one``. Returns the distance between them."""
    start, end = state.nodes[one], state.nodes[other]
    start.next, end.previous = other, one
    start.leg = data.distances[start.place, end.place]
    if data.is_timed:
        start.step = data.durations[start.place, end.place]
        start.step += start.service * (start.place != end.place)
    return int(start.leg)


@inlined(refcount=False)
def _change(state: State, index: int, stops: int, load: int, length: int) -> None:
    """Add to a route's totals, and bring those of its day and of the plan up to date."""
    route, totals = state.routes[index], state.totals[0]
    day, fleet = state.days[route.day], state.fleets[route.fleet]
    over, beyond = route.load - route.capacity, route.length - route.max_length
    day.excess_load += max(0, over + load) - max(0, over)
    day.excess_length += max(0, beyond + length) - max(0, beyond)
    opened = signed(route.size + stops > 0) - signed(route.size > 0)
    totals.cost += route.distance_cost * length + route.fixed_cost * opened
    totals.routes += opened * route.is_counted
    fleet.used_end = max(fleet.used_end, index + 1)
    route.size += stops
    route.load += load
    route.length += length
    if route.touched != totals.step:
        route.touched, state.touched[totals.touched] = totals.step, index
        totals.touched += 1
