"""The moves that annealing tries, each written as a list of operations.

An operation is a node, a vehicle and the stop to follow. On a plant's node it switches the setup.
On a customer's it moves the visit: the vehicle NONE drops it, and the stop NONE puts it first.

Each move starts from a random customer in a random period, whose node is ``visit``. ``near`` is
the node of one of its neighbours, and adding ``shift`` to a node gives the same one in another
period. A draw below a limit that is itself drawn favours near neighbours and short distances.
"""

from typing import Any, NamedTuple

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.rng import next_state, whole_below
from boxfarm_worker.solvers.production.annealing.flow import NONE, Flow

NEARBY = signed(-2)
"""As a vehicle: that of a nearby customer, chosen when the operation is applied."""
CHEAPEST = signed(-2)
"""As the stop to follow: whichever makes the shortest detour."""

# The shares of the moves on visits, in percent.
TOGGLE_SHARE = 22
"""Add or drop visits of a customer and its neighbour."""
SPLIT_SHARE = 3
"""Give the rest of a route to a spare vehicle."""
SHIFT_SHARE = 14
"""Move consecutive stops to another period."""
RELOCATE_SHARE = 18
"""Move consecutive stops to the neighbour's route."""
SWAP_SHARE = 26
"""The customer and its neighbour trade routes. Within one route, this is 2-opt instead."""
TAILS_SHARE = 17
"""2-opt*: their two routes trade tails. Within one route, this too is 2-opt."""

_TOGGLE_END = TOGGLE_SHARE
_SPLIT_END = _TOGGLE_END + SPLIT_SHARE
_SHIFT_END = _SPLIT_END + SHIFT_SHARE
_RELOCATE_END = _SHIFT_END + RELOCATE_SHARE
_SWAP_END = _RELOCATE_END + SWAP_SHARE
_ALL_SHARES = _SWAP_END + TAILS_SHARE

REDRAWS = 6
"""How often the period is drawn again while the customer has no visit in it."""
MAX_SHIFT = 3
"""How many periods away a move's other period is, unless that would be off the horizon."""
MAX_SHIFTED_STOPS = 12
"""The longest string that goes to another period, short of a whole route."""
MAX_RELOCATED_STOPS = 3
"""The longest string that goes to another route."""
WHOLE_ROUTE_ODDS = 4
"""One shift in so many takes the whole route."""
SETUP_CASES = 4
"""Equally likely: the first switches one setup, the others two, and the last trades routes too."""

# A bit for each visit that a toggle can touch: the customer's in the move's period, in its other
# period and in a random third, and the neighbour's in the first two.
_OWN, _OWN_OTHER, _OWN_THIRD, _NEAR, _NEAR_OTHER = 1, 2, 4, 8, 16
TOGGLE_PATTERNS = (
    *[_OWN] * 2,
    *[_OWN | _OWN_OTHER] * 5,
    *[_OWN | _OWN_OTHER | _OWN_THIRD] * 2,
    _OWN | _NEAR,
    _OWN | _OWN_OTHER | _NEAR,
    _OWN | _OWN_OTHER | _NEAR_OTHER,
    *[_OWN | _OWN_OTHER | _NEAR | _NEAR_OTHER] * 4,
)
"""The sets of visits that are toggled together, each listed as often as its weight."""


class MoveData(NamedTuple):
    """What moves read of the problem, and where they are written. Costs are in ticks."""

    periods: int
    customers: int
    distances: Any
    """The travel cost by site and site, with the plant last."""
    neighbours: Any
    """By customer and rank, its nearest others."""
    setup_costs: Any
    """By period."""
    capacities: Any
    """By period, the units that a setup allows."""
    operations: Any
    """The proposed move, in its first rows: node, vehicle and the stop to follow."""


@inlined(refcount=False)
def random_below(flow: Flow, limit: int) -> int:
    """A random number from the flow's own generator, so that runs repeat exactly."""
    scalars = flow.scalars[0]
    scalars.rng = signed(next_state(scalars.rng))
    return whole_below(scalars.rng, limit)


@inlined(refcount=False)
def propose(flow: Flow, data: MoveData, setup_odds: int) -> int:
    """Write a random move, and return its number of operations.

    One move in ``setup_odds`` changes the setups; 0 is never. A move that needs a visit where
    there is none gives way to a toggle or a relocation.
    """
    nodes, width = flow.nodes, flow.scalars[0].width
    period, customer = random_below(flow, data.periods), random_below(flow, data.customers)
    for _ in range(REDRAWS):
        if nodes[period * width + customer].parent == NONE:
            period = random_below(flow, data.periods)
    other = period + 1 + random_below(flow, 1 + random_below(flow, min(MAX_SHIFT, data.periods)))
    other = other if random_below(flow, 2) else 2 * period - other
    other = other if 0 <= other < data.periods else random_below(flow, data.periods)
    rank = random_below(flow, 1 + random_below(flow, data.neighbours.shape[1]))
    visit, shift = period * width + customer, (other - period) * width
    near = period * width + data.neighbours[customer, rank]
    if setup_odds and not random_below(flow, setup_odds):
        return _change_setups(flow, data, period * width, shift)
    draw = random_below(flow, _ALL_SHARES)
    if draw < _TOGGLE_END or nodes[visit].parent == NONE:
        return _toggle_visits(flow, data, visit, near, shift)
    if draw < _SPLIT_END:
        return _move_tail(flow, data, 0, visit, spare_vehicle(flow, data, period * width), NONE)
    if draw < _RELOCATE_END or nodes[near].parent == NONE or near == visit:
        return _move_string(flow, data, visit, near, shift if draw < _SHIFT_END else 0)
    if nodes[near].parent == nodes[visit].parent:
        return _two_opt(flow, data, visit, near)
    if draw < _SWAP_END:
        _write(data, 0, visit, nodes[near].parent, CHEAPEST)
        return _write(data, 1, near, nodes[visit].parent, CHEAPEST)
    count = _move_tail(flow, data, 0, near, nodes[visit].parent, visit)
    return _move_tail(
        flow, data, count, nodes[visit].next, nodes[near].parent, nodes[near].previous
    )


@inlined(refcount=False)
def spare_vehicle(flow: Flow, data: MoveData, base: int) -> int:
    """The first without stops in the period that starts at the node ``base``, or else the last."""
    nodes = flow.nodes
    vehicle = nodes[base + data.customers].first
    while nodes[vehicle].first != NONE and nodes[vehicle].next != NONE:
        vehicle = nodes[vehicle].next
    return int(vehicle)


@inlined(refcount=False)
def _write(data: MoveData, count: int, node: int, vehicle: int, after: int) -> int:
    """Write one operation after the ``count`` so far. Like each move, it returns the new count."""
    rows = data.operations
    rows[count, 0], rows[count, 1], rows[count, 2] = node, vehicle, after
    return count + 1


@inlined(refcount=False)
def _toggle_visits(flow: Flow, data: MoveData, visit: int, near: int, shift: int) -> int:
    """Add or drop some of a customer's visits, and perhaps a neighbour's in the same periods."""
    width, count = flow.scalars[0].width, 0
    third = visit % width + width * random_below(flow, data.periods)
    chosen = TOGGLE_PATTERNS[random_below(flow, len(TOGGLE_PATTERNS))]
    for bit, node in enumerate((visit, visit + shift, third, near, near + shift)):
        is_new = chosen >> bit & 1 and flow.nodes[node].capacity
        for at in range(count):
            is_new = is_new and data.operations[at, 0] != node
        if is_new:
            vehicle = NEARBY if flow.nodes[node].parent == NONE else NONE
            count = _write(data, count, node, vehicle, CHEAPEST)
    return count


@inlined(refcount=False)
def _move_string(flow: Flow, data: MoveData, visit: int, near: int, shift: int) -> int:
    """Move consecutive stops to another period or, without a shift, to a neighbour's route."""
    nodes, count = flow.nodes, 0
    vehicle = NEARBY if shift or nodes[near].parent == NONE else nodes[near].parent
    longest = MAX_SHIFTED_STOPS if shift else MAX_RELOCATED_STOPS
    length = 1 + random_below(flow, 1 + random_below(flow, longest))
    if shift and not random_below(flow, WHOLE_ROUTE_ODDS):
        visit, length = nodes[nodes[visit].parent].first, data.customers
    for _ in range(length):
        if shift:
            count = _write(data, count, visit, NONE, NONE)
        if not shift or (nodes[visit + shift].parent == NONE and nodes[visit + shift].capacity):
            count = _write(data, count, visit + shift, vehicle, CHEAPEST)
        visit = nodes[visit].next
        if visit == NONE:
            break
    return count


@inlined(refcount=False)
def _two_opt(flow: Flow, data: MoveData, visit: int, near: int) -> int:
    """2-opt: ``near`` comes to follow ``visit``, if it is later in the route."""
    nodes, count, after = flow.nodes, 0, visit
    while near != visit:
        if near == NONE:
            return 0
        count = _write(data, count, near, nodes[visit].parent, after)
        after, near = near, nodes[near].previous
    return count


@inlined(refcount=False)
def _move_tail(flow: Flow, data: MoveData, count: int, stop: int, vehicle: int, after: int) -> int:
    """Hand a route's stops from ``stop`` on to another vehicle."""
    while stop != NONE:
        count = _write(data, count, stop, vehicle, after)
        after, stop = stop, flow.nodes[stop].next
    return count


@inlined(refcount=False)
def _change_setups(flow: Flow, data: MoveData, base: int, shift: int) -> int:
    """Switch one setup or two. The two periods may trade their routes as well."""
    nodes, plant, draw = flow.nodes, base + data.customers, random_below(flow, SETUP_CASES)
    count = _write(data, 0, plant, NONE, NONE)
    if draw and shift:
        count = _write(data, count, plant + shift, NONE, NONE)
    if draw < SETUP_CASES - 1 or not shift:
        return count
    for start, step in (plant, shift), (plant + shift, -shift):
        for vehicle in range(start + 1, start - data.customers + flow.scalars[0].width):
            stop, after = nodes[vehicle].first, NONE
            while stop != NONE:
                count = _write(data, count, stop, NONE, NONE)
                count = _write(data, count, stop + step, vehicle + step, after)
                after, stop = stop + step, nodes[stop].next
    return count
