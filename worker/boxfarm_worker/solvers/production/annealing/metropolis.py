"""Annealing's inner loop: apply a move, mend the flow, and keep the change or undo it.

The Metropolis rule accepts a rise in cost with probability exp(-rise / temperature). Here its
random number u, uniform on (0, 1], is drawn first, which turns the rule into a limit:

    new cost <= max_cost = cost - temperature * ln(u)

The flow's dual value never exceeds the new cost, so mending stops as soon as it passes the limit.
"""

import math
from typing import Any

from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.solvers.production.annealing.flow import (
    NONE,
    UNLIMITED,
    Flow,
    balance,
    begin,
    disconnect,
    edit,
    is_idle,
    reconnect,
    undo,
)
from boxfarm_worker.solvers.production.annealing.moves import (
    CHEAPEST,
    NEARBY,
    MoveData,
    propose,
    random_below,
    spare_vehicle,
)

OPERATION_WORK = 3
"""Work is counted in nodes scanned. An operation takes about as long as this many."""
MAX_PAID_OPERATIONS = 4
"""A move with more is allowed no more work: it is seldom accepted."""
SETUP_WORK = 100_000
"""The work allowed for mending the flow after a change of setups."""
DRAWS = 2**30
"""How many values the uniform number u can take."""
SPARE_VEHICLE_ODDS = 16
"""One new visit in so many goes straight to a spare vehicle."""
SKIP_NEIGHBOUR_ODDS = 3
"""Otherwise each neighbour's vehicle is passed over once in so many times."""


@kernel(refcount=False)
def metropolis(
    flow: Flow,
    data: MoveData,
    best: Any,
    temperature: float,
    setup_odds: int,
    work_per_operation: int,
    work: int,
) -> None:
    """Try moves at one ``temperature``, in ticks, until ``work`` is spent.

    ``best``, shaped like ``flow.nodes``, receives each best state that overloads nothing. A move
    is given up if mending the flow takes more than ``work_per_operation`` for each operation.
    """
    scalars = flow.scalars[0]
    end = scalars.work + work
    while scalars.work < end:
        if scalars.cost < scalars.best and not _is_overloaded(flow, data):
            scalars.best = scalars.cost
            for index in range(len(best)):
                best[index] = flow.nodes[index]
        count, cost = propose(flow, data, setup_odds), scalars.cost
        scalars.work += OPERATION_WORK * (1 + count)
        begin(flow)
        _apply(flow, data, count)
        max_cost = cost - int(temperature * math.log((1 + random_below(flow, DRAWS)) / DRAWS))
        allowed = (
            SETUP_WORK
            if flow.nodes[data.operations[0, 0]].penalty
            else work_per_operation * min(count, MAX_PAID_OPERATIONS)
        )
        if scalars.cost > max_cost or not balance(flow, max_cost, allowed):
            undo(flow, cost)


@kernel(refcount=False)
def cost_with_setups(flow: Flow, data: MoveData, setups: Any) -> int:
    """Change a balanced flow to these setups, a mask by period. Any shortage costs ``big_m``."""
    begin(flow)
    for period in range(data.periods):
        plant = period * flow.scalars[0].width + data.customers
        if setups[period] != (flow.nodes[plant].capacity > 0):
            _switch_setup(flow, data, plant)
    balance(flow, UNLIMITED, UNLIMITED)
    return int(flow.scalars[0].cost)


@inlined(refcount=False)
def _is_overloaded(flow: Flow, data: MoveData) -> bool:
    width = flow.scalars[0].width
    for period in range(data.periods):
        for index in range(period * width + data.customers, (period + 1) * width):
            if flow.nodes[index].flow > flow.nodes[index].capacity:
                return True
    return False


@inlined(refcount=False)
def _apply(flow: Flow, data: MoveData, count: int) -> None:
    """Take out all the move's visits before putting any back, as one may follow another."""
    nodes, operations = flow.nodes, data.operations
    for at in range(count):
        if nodes[operations[at, 0]].penalty:
            _switch_setup(flow, data, operations[at, 0])
        elif nodes[operations[at, 0]].parent != NONE:
            _remove_visit(flow, data, operations[at, 0])
    for at in range(count):
        visit, vehicle, after = operations[at, 0], operations[at, 1], operations[at, 2]
        if vehicle == NEARBY:
            vehicle = _nearby_vehicle(flow, data, visit)
        if vehicle != NONE:
            after = _cheapest_insertion(flow, data, visit, vehicle) if after == CHEAPEST else after
            _insert_visit(flow, data, visit, vehicle, after)


@inlined(refcount=False)
def _switch_setup(flow: Flow, data: MoveData, index: int) -> None:
    plant, period = edit(flow, index), index // flow.scalars[0].width
    source = edit(flow, plant.parent)
    disconnect(flow, plant, source)
    flow.scalars[0].cost -= data.setup_costs[period] * (plant.capacity > 0)
    plant.capacity = data.capacities[period] - plant.capacity
    flow.scalars[0].cost += data.setup_costs[period] * (plant.capacity > 0)
    reconnect(flow, plant, source)


@inlined(refcount=False)
def _detour(flow: Flow, data: MoveData, before: int, visit: int, after: int) -> int:
    """What ``visit`` adds between two stops. NONE indexes the source, whose site is the plant."""
    start, site, end = flow.nodes[before].site, flow.nodes[visit].site, flow.nodes[after].site
    distances = data.distances
    return int(distances[start, site] + distances[site, end] - distances[start, end])


@inlined(refcount=False)
def _join(flow: Flow, vehicle: Any, before: int, after: int) -> None:
    """Make ``after`` follow ``before`` in the route. NONE is the plant, at either end."""
    if before == NONE:
        vehicle.first = after
    else:
        edit(flow, before).next = after
    if after != NONE:
        edit(flow, after).previous = before


@inlined(refcount=False)
def _remove_visit(flow: Flow, data: MoveData, index: int) -> None:
    visit = edit(flow, index)
    vehicle = edit(flow, visit.parent)
    flow.scalars[0].cost -= _detour(flow, data, visit.previous, index, visit.next)
    _join(flow, vehicle, visit.previous, visit.next)
    disconnect(flow, visit, vehicle)
    visit.parent = NONE


@inlined(refcount=False)
def _insert_visit(flow: Flow, data: MoveData, index: int, parent: int, before: int) -> None:
    visit, vehicle = edit(flow, index), edit(flow, parent)
    if is_idle(vehicle):
        vehicle.potential = flow.nodes[vehicle.parent].potential
    after = vehicle.first if before == NONE else flow.nodes[before].next
    flow.scalars[0].cost += _detour(flow, data, before, index, after)
    _join(flow, vehicle, before, index)
    _join(flow, vehicle, index, after)
    visit.parent = parent
    reconnect(flow, visit, vehicle)


@inlined(refcount=False)
def _cheapest_insertion(flow: Flow, data: MoveData, visit: int, vehicle: int) -> int:
    """The stop after which ``visit`` adds least to the route, or NONE to go first."""
    before, after = NONE, flow.nodes[vehicle].first
    least, chosen = UNLIMITED, NONE
    while True:
        detour = _detour(flow, data, before, visit, after)
        if detour < least:
            least, chosen = detour, before
        if after == NONE:
            return chosen
        before, after = after, flow.nodes[after].next


@inlined(refcount=False)
def _nearby_vehicle(flow: Flow, data: MoveData, visit: int) -> int:
    """Mostly that of one of the nearest customers with a visit, and else a spare one."""
    nodes, customer = flow.nodes, flow.nodes[visit].site
    base = visit - customer
    if random_below(flow, SPARE_VEHICLE_ODDS):
        for rank in range(data.neighbours.shape[1]):
            vehicle = nodes[base + data.neighbours[customer, rank]].parent
            if vehicle != NONE and random_below(flow, SKIP_NEIGHBOUR_ODDS):
                return int(vehicle)
    return spare_vehicle(flow, data, base)
