"""Annealing's inner loop: carry out a move, mend the flow, and keep the change or undo it."""

import math
from typing import Any

from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.solvers.production.flow import (
    NONE,
    UNLIMITED,
    Flow,
    balance,
    begin,
    cut_off,
    edit,
    is_idle,
    reconnect,
    undo,
)
from boxfarm_worker.solvers.production.moves import (
    CHEAPEST,
    NEARBY,
    Layout,
    below,
    propose,
    spare_vehicle,
)

# Work is counted in nodes scanned. An order takes about as long as this many.
ORDER_WORK = 3
SETUP_WORK = 100_000
DRAWS = 2**30


@kernel(refcount=False)
def walk(
    flow: Flow, layout: Layout, best: Any, heat: float, setup_odds: int, patience: int, work: int
) -> None:
    """``best`` receives the nodes of each best state that overloads nothing.

    A move is given up if mending the flow takes more work for each order than ``patience``.
    """
    tally = flow.tally[0]
    end = tally.work + work
    while tally.work < end:
        if tally.cost < tally.best and not _is_overloaded(flow, layout):
            tally.best = tally.cost
            for index in range(len(best)):
                best[index] = flow.nodes[index]
        count, cost = propose(flow, layout, setup_odds), tally.cost
        tally.work += ORDER_WORK * (1 + count)
        begin(flow)
        _carry_out(flow, layout, count)
        ceiling = cost - int(heat * math.log((1 + below(flow, DRAWS)) / DRAWS))
        allowed = SETUP_WORK if flow.nodes[layout.orders[0, 0]].penalty else patience * count
        if tally.cost > ceiling or not balance(flow, ceiling, allowed):
            undo(flow, cost)


@inlined(refcount=False)
def _is_overloaded(flow: Flow, layout: Layout) -> bool:
    width = flow.tally[0].width
    for period in range(layout.periods):
        for index in range(period * width + layout.customers, (period + 1) * width):
            if flow.nodes[index].flow > flow.nodes[index].capacity:
                return True
    return False


@inlined(refcount=False)
def _carry_out(flow: Flow, layout: Layout, count: int) -> None:
    nodes, orders = flow.nodes, layout.orders
    for at in range(count):
        if nodes[orders[at, 0]].penalty:
            _switch(flow, layout, orders[at, 0])
        elif nodes[orders[at, 0]].parent != NONE:
            _unlink(flow, layout, orders[at, 0])
    for at in range(count):
        visit, vehicle, after = orders[at, 0], orders[at, 1], orders[at, 2]
        if vehicle == NEARBY:
            vehicle = _nearby_vehicle(flow, layout, visit)
        if vehicle != NONE:
            after = _cheapest_gap(flow, layout, visit, vehicle) if after == CHEAPEST else after
            _link(flow, layout, visit, vehicle, after)


@inlined(refcount=False)
def _switch(flow: Flow, layout: Layout, index: int) -> None:
    plant, period = edit(flow, index), index // flow.tally[0].width
    source = edit(flow, plant.parent)
    cut_off(flow, plant, source)
    flow.tally[0].cost -= layout.setup_costs[period] * (plant.capacity > 0)
    plant.capacity = layout.capacities[period] - plant.capacity
    flow.tally[0].cost += layout.setup_costs[period] * (plant.capacity > 0)
    reconnect(flow, plant, source)


@inlined(refcount=False)
def _detour(flow: Flow, layout: Layout, before: int, visit: int, after: int) -> int:
    """NONE is the last node, the source, whose place is the plant's."""
    start, place, end = flow.nodes[before].place, flow.nodes[visit].place, flow.nodes[after].place
    distances = layout.distances
    return int(distances[start, place] + distances[place, end] - distances[start, end])


@inlined(refcount=False)
def _join(flow: Flow, vehicle: Any, before: int, after: int) -> None:
    if before == NONE:
        vehicle.first = after
    else:
        edit(flow, before).next = after
    if after != NONE:
        edit(flow, after).previous = before


@inlined(refcount=False)
def _unlink(flow: Flow, layout: Layout, index: int) -> None:
    visit = edit(flow, index)
    vehicle = edit(flow, visit.parent)
    flow.tally[0].cost -= _detour(flow, layout, visit.previous, index, visit.next)
    _join(flow, vehicle, visit.previous, visit.next)
    cut_off(flow, visit, vehicle)
    visit.parent = NONE


@inlined(refcount=False)
def _link(flow: Flow, layout: Layout, index: int, parent: int, before: int) -> None:
    visit, vehicle = edit(flow, index), edit(flow, parent)
    if is_idle(vehicle):
        vehicle.potential = flow.nodes[vehicle.parent].potential
    after = vehicle.first if before == NONE else flow.nodes[before].next
    flow.tally[0].cost += _detour(flow, layout, before, index, after)
    _join(flow, vehicle, before, index)
    _join(flow, vehicle, index, after)
    visit.parent = parent
    reconnect(flow, visit, vehicle)


@inlined(refcount=False)
def _cheapest_gap(flow: Flow, layout: Layout, visit: int, vehicle: int) -> int:
    before, after = NONE, flow.nodes[vehicle].first
    least, chosen = UNLIMITED, NONE
    while True:
        detour = _detour(flow, layout, before, visit, after)
        if detour < least:
            least, chosen = detour, before
        if after == NONE:
            return chosen
        before, after = after, flow.nodes[after].next


@inlined(refcount=False)
def _nearby_vehicle(flow: Flow, layout: Layout, visit: int) -> int:
    """Mostly that of one of the nearest customers with a visit, and else a spare one."""
    nodes, customer = flow.nodes, flow.nodes[visit].place
    base = visit - customer
    if below(flow, 16):
        for rank in range(layout.neighbours.shape[1]):
            vehicle = nodes[base + layout.neighbours[customer, rank]].parent
            if vehicle != NONE and below(flow, 3):
                return int(vehicle)
    return spare_vehicle(flow, layout, base)
