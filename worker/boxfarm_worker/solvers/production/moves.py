"""The changes that annealing tries, each written as a list of orders.

An order is a node, a vehicle and the stop to follow. It moves a visit, or switches a plant's setup.
"""

from typing import Any, NamedTuple

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.rng import next_state, whole_below
from boxfarm_worker.solvers.production.flow import NONE, Flow

# In the place of a vehicle, or of the stop to follow. NONE drops a visit, or puts it first.
NEARBY = CHEAPEST = signed(-2)
LONGEST_STRING = 12


class Layout(NamedTuple):
    periods: int
    customers: int
    distances: Any
    neighbours: Any
    """Each customer's nearest others."""
    setup_costs: Any
    capacities: Any
    orders: Any


@inlined(refcount=False)
def below(flow: Flow, limit: int) -> int:
    """A random number from the flow's own generator, so that runs repeat exactly."""
    tally = flow.tally[0]
    tally.random = signed(next_state(tally.random))
    return whole_below(tally.random, limit)


@inlined(refcount=False)
def propose(flow: Flow, layout: Layout, setup_odds: int) -> int:
    """Returns the number of orders. One move in ``setup_odds`` changes the setups; 0 is never."""
    nodes, width = flow.nodes, flow.tally[0].width
    period, customer = below(flow, layout.periods), below(flow, layout.customers)
    other = period + 1 + below(flow, 1 + below(flow, min(3, layout.periods)))
    other = other if below(flow, 2) else 2 * period - other
    other = other if 0 <= other < layout.periods else below(flow, layout.periods)
    rank = below(flow, 1 + below(flow, layout.neighbours.shape[1]))
    visit, shift = period * width + customer, (other - period) * width
    near = period * width + layout.neighbours[customer, rank]
    if setup_odds and not below(flow, setup_odds):
        return _change_setups(flow, layout, period * width, shift, setup_odds > 1)
    draw = below(flow, 100)
    if draw < 55 or nodes[visit].parent == NONE:
        return _retime(flow, layout, visit, near, shift)
    if draw < 57:
        return _append(flow, layout, 0, visit, spare_vehicle(flow, layout, period * width), NONE)
    if draw < 75 or nodes[near].parent == NONE or near == visit:
        return _move_string(flow, layout, visit, near, shift if draw < 65 else 0)
    if nodes[near].parent == nodes[visit].parent:
        return _reverse(flow, layout, visit, near)
    if draw < 90:
        _order(layout, 0, visit, nodes[near].parent, CHEAPEST)
        return _order(layout, 1, near, nodes[visit].parent, CHEAPEST)
    count = _append(flow, layout, 0, near, nodes[visit].parent, visit)
    return _append(flow, layout, count, nodes[visit].next, nodes[near].parent, nodes[near].previous)


@inlined(refcount=False)
def spare_vehicle(flow: Flow, layout: Layout, base: int) -> int:
    """The first without stops in the period that starts at the node ``base``, or else the last."""
    nodes = flow.nodes
    vehicle = nodes[base + layout.customers].first
    while nodes[vehicle].first != NONE and nodes[vehicle].next != NONE:
        vehicle = nodes[vehicle].next
    return int(vehicle)


@inlined(refcount=False)
def _order(layout: Layout, count: int, node: int, vehicle: int, after: int) -> int:
    layout.orders[count, 0], layout.orders[count, 1], layout.orders[count, 2] = node, vehicle, after
    return count + 1


@inlined(refcount=False)
def _retime(flow: Flow, layout: Layout, visit: int, near: int, shift: int) -> int:
    """Add or drop some of a customer's visits, and perhaps a neighbour's in the same periods."""
    width, count = flow.tally[0].width, 0
    third = visit % width + width * below(flow, layout.periods)
    # Each bit stands for one of the nodes below.
    chosen = (1, 1, 3, 3, 3, 3, 3, 7, 7, 9, 11, 19, 27, 27, 27, 27)[below(flow, 16)]
    for bit, node in enumerate((visit, visit + shift, third, near, near + shift)):
        is_new = chosen >> bit & 1 and flow.nodes[node].capacity
        for at in range(count):
            is_new = is_new and layout.orders[at, 0] != node
        if is_new:
            vehicle = NEARBY if flow.nodes[node].parent == NONE else NONE
            count = _order(layout, count, node, vehicle, CHEAPEST)
    return count


@inlined(refcount=False)
def _move_string(flow: Flow, layout: Layout, visit: int, near: int, shift: int) -> int:
    """Move consecutive stops to another period or, without a shift, to a neighbour's route."""
    nodes, count = flow.nodes, 0
    vehicle = NEARBY if shift or nodes[near].parent == NONE else nodes[near].parent
    length = 1 + below(flow, 1 + below(flow, LONGEST_STRING if shift else 3))
    if shift and not below(flow, 4):
        visit, length = nodes[nodes[visit].parent].first, layout.customers
    for _ in range(length):
        if shift:
            count = _order(layout, count, visit, NONE, NONE)
        if not shift or (nodes[visit + shift].parent == NONE and nodes[visit + shift].capacity):
            count = _order(layout, count, visit + shift, vehicle, CHEAPEST)
        visit = nodes[visit].next
        if visit == NONE:
            break
    return count


@inlined(refcount=False)
def _reverse(flow: Flow, layout: Layout, visit: int, near: int) -> int:
    """2-opt: ``near`` comes to follow ``visit``, if it is later in the route."""
    nodes, count, after = flow.nodes, 0, visit
    while near != visit:
        if near == NONE:
            return 0
        count = _order(layout, count, near, nodes[visit].parent, after)
        after, near = near, nodes[near].previous
    return count


@inlined(refcount=False)
def _append(flow: Flow, layout: Layout, count: int, stop: int, vehicle: int, after: int) -> int:
    """Hand a route's stops from ``stop`` on to another vehicle."""
    while stop != NONE:
        count = _order(layout, count, stop, vehicle, after)
        after, stop = stop, flow.nodes[stop].next
    return count


@inlined(refcount=False)
def _change_setups(flow: Flow, layout: Layout, base: int, shift: int, has_routes: bool) -> int:
    """Switch one setup or two. The two periods may trade their routes as well."""
    nodes, plant, draw = flow.nodes, base + layout.customers, below(flow, 4)
    count = _order(layout, 0, plant, NONE, NONE)
    if draw and shift:
        count = _order(layout, count, plant + shift, NONE, NONE)
    if draw < 3 or not shift or not has_routes:
        return count
    for start, step in (plant, shift), (plant + shift, -shift):
        for vehicle in range(start + 1, start - layout.customers + flow.tally[0].width):
            stop, after = nodes[vehicle].first, NONE
            while stop != NONE:
                count = _order(layout, count, stop, NONE, NONE)
                count = _order(layout, count, stop + step, vehicle + step, after)
                after, stop = stop + step, nodes[stop].next
    return count
