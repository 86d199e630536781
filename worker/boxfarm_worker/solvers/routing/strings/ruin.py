"""String removal, and the order of reinsertion: sections 5.2 and 5.3 of the paper in ``steps``."""

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.primitives import uniform
from boxfarm_worker.solvers.routing.strings.arrays import NONE, SearchData, State
from boxfarm_worker.solvers.routing.strings.routes import unlink

MEAN_REMOVED = 10
"""The paper's average number of stops removed in a step."""
MAX_STRING_LENGTH = 10
"""In stops, as in the paper."""
STRINGS_RANGE = 4 * MEAN_REMOVED / (1 + MAX_STRING_LENGTH)
"""A step removes up to 1 + floor(U * this) strings. The paper's range is shorter by 1."""
MAX_REMOVED = 4 * MEAN_REMOVED + MAX_STRING_LENGTH
"""No step removes more, since it is at least (1 + STRINGS_RANGE) * MAX_STRING_LENGTH."""
SPLIT_RATE = 0.5
"""The chance that a string leaves some stops in its middle, as in the paper."""
RANDOM, LARGEST, FARTHEST, NEAREST, TIGHTEST = 4, 8, 10, 11, 15
"""Running totals of the weights of the orders of insertion. The last is for time windows only."""


@inlined(refcount=False)
def ruin(data: SearchData, state: State, seed: int) -> int:
    """Remove a string from each of a few routes near the seed. Returns how many stops."""
    nodes, removals = state.nodes, state.removals
    strings, count = 1 + int(uniform(state.rng) * STRINGS_RANGE), 0
    for index in range(-1, data.neighbours.shape[1]):
        node = seed if index < 0 else signed(data.neighbours[seed, index])
        if node == NONE or not strings:
            break
        is_ruined = nodes[node].route == NONE
        for earlier in range(count):
            is_ruined |= removals[earlier].route == nodes[node].route
        if not is_ruined:
            count, strings = _remove_string(data, state, node, count), strings - 1
    return count


@inlined(refcount=False)
def sort_removed(data: SearchData, state: State, count: int) -> None:
    """At random, or with the largest, farthest, nearest or most tightly timed first."""
    removals, rule = state.removals, uniform(state.rng) * (TIGHTEST if data.is_timed else NEAREST)
    for index in range(count):
        stop = removals[index].stop
        if rule < RANDOM:
            key = uniform(state.rng)
        elif rule < LARGEST:
            key = -float(data.stops[stop].demand)
        elif rule < NEAREST:
            depot = state.routes[removals[index].route].depot
            key = data.distances[depot, state.nodes[stop].place] * (1.0 - 2 * (rule < FARTHEST))
        else:
            key = float(data.stops[stop].closes - data.stops[stop].opens)
        # Insertion sort, which needs no allocation.
        at = index
        while at and removals[at - 1].sort_key > key:
            removals[at].inserted = removals[at - 1].inserted
            removals[at].sort_key = removals[at - 1].sort_key
            at -= 1
        removals[at].inserted, removals[at].sort_key = stop, key


@inlined(refcount=False)
def _remove_string(data: SearchData, state: State, node: int, count: int) -> int:
    """Of random length and at a random place over the node. Returns the new count."""
    nodes, size, route = state.nodes, len(data.stops), state.nodes[node].route
    stops = state.routes[route].size
    length, kept = 1 + int(uniform(state.rng) * min(MAX_STRING_LENGTH, stops)), 0
    if 1 < length < stops and uniform(state.rng) < SPLIT_RATE:
        kept = 1 + int(uniform(state.rng) * min(MAX_STRING_LENGTH, stops - length))
    span, behind, ahead = length + kept, 0, 0
    start = end = node
    while behind < span - 1 and nodes[start].previous < size:
        start, behind = nodes[start].previous, behind + 1
    while ahead < span - 1 and nodes[end].next < size:
        end, ahead = nodes[end].next, ahead + 1
    for _ in range(int(uniform(state.rng) * (behind + ahead + 2 - span))):
        start = nodes[start].next
    gap = 1 + int(uniform(state.rng) * (length - 1))
    for at in range(span):
        if not gap <= at < gap + kept:
            removal = state.removals[count]
            removal.stop, removal.previous, removal.route = start, nodes[start].previous, route
            unlink(data, state, start)
            count += 1
        start = nodes[start].next
    return count
