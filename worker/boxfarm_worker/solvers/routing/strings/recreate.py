"""Greedy insertion with blinks: at the cheapest position, now and then skipping one.

Unlike the paper in ``steps``, we try only the positions beside near neighbours and the depots.
"""

import numpy as np

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.primitives import uniform
from boxfarm_worker.solvers.routing.strings.arrays import NONE, SearchData, State
from boxfarm_worker.solvers.routing.strings.penalties import load_charge
from boxfarm_worker.solvers.routing.strings.routes import (
    joined,
    lateness_of,
    may_carry,
    times_of,
    window_of,
)

BLINK_RATE = 0.01
"""The chance of skipping a position that would be the best so far, as in the paper."""

Position = tuple[float, int]
"""The penalised cost of an insertion, and the node that the stop would follow."""


@inlined(refcount=False)
def cheapest_position(data: SearchData, state: State, stop: int) -> Position:
    """In a route that has not refused this insertion; (infinity, NONE) if there is none."""
    nodes, own, best = state.nodes, data.stops[stop], (np.inf, signed(NONE))
    for index in range(data.tried_neighbours):
        node = signed(data.neighbours[stop, index])
        if node == NONE:
            break
        if nodes[node].route != NONE:
            best = _beside(data, state, stop, node, best)
    may_open = state.totals[0].routes < data.most_routes
    for index in range(state.days[own.first_day].first_fleet, state.days[own.last_day].end_fleet):
        fleet, has_tried_empty = state.fleets[index], False
        for route in range(fleet.first, min(fleet.end, fleet.used_end + 1)):
            if not state.routes[route].size:
                # A fleet's empty routes are all alike, so one is enough.
                if has_tried_empty or (state.routes[route].is_counted and not may_open):
                    continue
                has_tried_empty = True
            best = _beside(data, state, stop, len(data.stops) + route, best)
    return best


@inlined(refcount=False)
def _beside(data: SearchData, state: State, stop: int, node: int, best: Position) -> Position:
    """The best of ``best`` and the positions on either side of the node."""
    nodes, own, place = state.nodes, data.stops[stop], state.nodes[stop].place
    route = state.routes[nodes[node].route]
    day, load = state.days[route.day], route.load + own.demand
    charge = data.depot_charges[route.depot] + (0.0 if route.size else route.fixed_cost)
    if load > route.capacity:
        charge += min(own.demand, load - route.capacity) * load_charge(data, day)
    if charge >= best[0] or load > route.limit or route.refused == state.totals[0].insertion:
        return best
    for previous in nodes[node].previous, node:
        start, end = nodes[previous], nodes[nodes[previous].next]
        inward, outward = (
            data.inward_distances[place, start.place],
            data.distances[place, end.place],
        )
        detour = signed(inward) + outward - start.leg
        cost = charge + route.distance_cost * detour
        if cost >= best[0]:
            continue
        slack = route.max_length - route.length
        if detour > slack:
            cost += day.limit_weight * data.length_scale * (detour - max(0, slack))
        if data.is_timed:
            there = data.inward_durations[place, start.place] + start.service * (
                start.place != place
            )
            onward = data.durations[place, end.place] + nodes[stop].service * (end.place != place)
            head = joined(times_of(state.heads[previous]), there, window_of(own))
            whole = joined(head, onward, times_of(state.tails[start.next]))
            added = lateness_of(whole, route) - route.lateness
            cost += day.limit_weight * data.time_scale * added
        if cost >= best[0] or not may_carry(data, state, start.route, stop):
            continue
        if best[1] == NONE or uniform(state.rng) > BLINK_RATE:
            best = cost, previous
    return best
