"""The cheapest quantities for given visits and setups, kept up to date as those change.

With one plant and one product that keeps, they are a minimum-cost flow: from a source to the plant,
to a vehicle and to a customer in each period, and through stock from one period to the next. Every
node has a supply arc from its parent, and may have a stock arc to itself a period later.

A change leaves some nodes out of balance, and shortest paths mend that. All along, ``cost`` is the
dual value, which only rises to the true cost. So most bad changes are given up after little work.
"""

from typing import Any, NamedTuple

import numpy as np

from boxfarm_worker.jit.compiling import inlined, kernel, signed

# Numba would compile a helper again for each plain constant that it is called with.
NONE = signed(-1)
UNLIMITED = 2**61

_LINKS = "parent", "first", "next", "previous", "place", "origin"
_SUPPLY = "flow", "capacity", "cost", "penalty"
_STOCK = "stock", "storage", "holding"
_LABELS = "excess", "potential", "distance", "seen", "saved"
NODE = np.dtype([(name, np.int64) for name in _LINKS + _SUPPLY + _STOCK + _LABELS])
"""A node's children are a list, which for a vehicle is its route. Flow above the capacity costs
the penalty as well, and is forbidden if that is 0."""
_COUNTS = "change", "edited", "search", "settled", "scanned", "frontier", "work"
TALLY = np.dtype([(name, np.int64) for name in ("cost", "best", "random", "width", *_COUNTS)])


class Flow(NamedTuple):
    nodes: Any
    """For each period the customers, the plant and the vehicles; and last, the source."""
    tally: Any
    edited: Any
    originals: Any
    settled: Any
    frontier: Any


def new_flow(nodes: Any, width: int) -> Flow:
    """With every node taken as edited, so that ``balance`` looks at all of them."""
    size, tally = len(nodes), np.zeros(1, TALLY)
    tally["edited"], tally["width"], tally["best"] = size, width, UNLIMITED
    return Flow(nodes, tally, np.arange(size), nodes.copy(), np.arange(size), np.arange(size))


@inlined(refcount=False)
def begin(flow: Flow) -> None:
    flow.tally[0].change += 1
    flow.tally[0].edited = 0


@inlined(refcount=False)
def edit(flow: Flow, index: int) -> Any:
    """The node, saved so that the change can be undone."""
    node, tally = flow.nodes[index], flow.tally[0]
    if node.saved != tally.change:
        flow.edited[tally.edited] = index
        flow.originals[tally.edited] = node
        tally.edited += 1
        node.saved = tally.change
    return node


@inlined(refcount=False)
def undo(flow: Flow, cost: int) -> None:
    for at in range(flow.tally[0].edited):
        flow.nodes[flow.edited[at]] = flow.originals[at]
    flow.tally[0].cost = cost


@inlined(refcount=False)
def cut_off(flow: Flow, node: Any, parent: Any) -> None:
    """Empty a supply arc, before its parent, capacity or penalty changes."""
    reduced = node.cost + parent.potential - node.potential
    flow.tally[0].cost -= reduced * node.flow + node.penalty * max(0, node.flow - node.capacity)
    parent.excess += node.flow
    node.excess -= node.flow
    node.flow = 0


@inlined(refcount=False)
def reconnect(flow: Flow, node: Any, parent: Any) -> None:
    """Give an emptied supply arc the flow that the potentials call for."""
    reduced = node.cost + parent.potential - node.potential
    if reduced <= 0:
        node.flow = node.capacity if reduced else max(0, min(node.capacity, -node.excess))
        flow.tally[0].cost += reduced * node.flow
        parent.excess -= node.flow
        node.excess += node.flow


@kernel(refcount=False)
def balance(flow: Flow, ceiling: int, work: int) -> bool:
    """Whether every node was balanced, at a cost within the ceiling and before the work ran out."""
    tally = flow.tally[0]
    edited, limit = tally.edited, tally.work + work
    # Customers go first: one that cannot be supplied shows it after a very short search.
    for sweep in range(2 * edited):
        source = flow.edited[sweep if sweep < edited else sweep - edited]
        node = flow.nodes[source]
        while node.excess and (sweep >= edited or not node.penalty):
            if tally.cost > ceiling or tally.work >= limit:
                return False
            sign = 1 if node.excess > 0 else -1
            target = _nearest(flow, source, sign, (ceiling - tally.cost) // abs(node.excess))
            if target == NONE:
                return False
            _reprice(flow, sign, flow.nodes[target].distance)
            _push(flow, source, target, sign)
    return bool(tally.cost <= ceiling)


@inlined(refcount=False)
def _nearest(flow: Flow, source: int, sign: int, reach: int) -> int:
    """Dijkstra's search for the opposite imbalance: along the flow from a surplus, else against."""
    nodes, tally = flow.nodes, flow.tally[0]
    tally.search += 2
    tally.settled, tally.frontier, tally.scanned = 1, 0, 0
    flow.settled[0], nodes[source].seen, nodes[source].distance = source, tally.search + 1, 0
    while tally.scanned < tally.settled or _widen(flow):
        index = flow.settled[tally.scanned]
        node = nodes[index]
        tally.scanned += 1
        if node.excess * sign < 0:
            return int(index)
        tally.work += 1
        if node.parent != NONE:
            _reach(flow, index, node.parent, _supply_step(node, sign < 0), sign, reach)
        if node.storage:
            _reach(flow, index, index + tally.width, _stock_step(node, sign > 0), sign, reach)
        if index >= tally.width:
            earlier = index - tally.width
            _reach(flow, index, earlier, _stock_step(nodes[earlier], sign < 0), sign, reach)
        child = node.first
        while child != NONE:
            if not is_idle(nodes[child]):
                _reach(flow, index, child, _supply_step(nodes[child], sign > 0), sign, reach)
            child = nodes[child].next
    return NONE


@inlined(refcount=False)
def is_idle(node: Any) -> bool:
    """Whether it is a vehicle with no part in the flow. Its potential then goes stale."""
    return bool(node.penalty and node.first == NONE and not node.flow)


@inlined(refcount=False)
def _supply_step(node: Any, is_forward: bool) -> tuple[int, int]:
    """The cost of one more unit, or one less, and how many units go at that cost."""
    spare = node.capacity - node.flow
    if is_forward:
        return (
            (node.cost + node.penalty, UNLIMITED)
            if node.penalty and spare <= 0
            else (node.cost, spare)
        )
    return (-node.cost - node.penalty, -spare) if spare < 0 else (-node.cost, node.flow)


@inlined(refcount=False)
def _stock_step(node: Any, is_forward: bool) -> tuple[int, int]:
    return (node.holding, node.storage - node.stock) if is_forward else (-node.holding, node.stock)


@inlined(refcount=False)
def _reach(
    flow: Flow, origin: int, index: int, step: tuple[int, int], sign: int, reach: int
) -> None:
    start, node, tally = flow.nodes[origin], flow.nodes[index], flow.tally[0]
    if not step[1] or node.seen > tally.search:
        return
    reduced = step[0] + sign * (start.potential - node.potential)
    distance = start.distance + reduced
    if not reduced:
        _settle(flow, index, node.excess * sign < 0)
    elif distance > reach or (node.seen == tally.search and distance >= node.distance):
        return
    elif node.seen < tally.search:
        flow.frontier[tally.frontier], node.seen = index, tally.search
        tally.frontier += 1
    node.distance, node.origin = distance, origin


@inlined(refcount=False)
def _widen(flow: Flow) -> bool:
    """Settle the nearest nodes of the frontier. Ties are so common that a heap would not pay."""
    nodes, tally = flow.nodes, flow.tally[0]
    least, kept = UNLIMITED, 0
    for at in range(tally.frontier):
        index = flow.frontier[at]
        if nodes[index].seen == tally.search:
            least = min(least, nodes[index].distance)
            flow.frontier[kept] = index
            kept += 1
    tally.frontier = kept
    for at in range(kept):
        index = flow.frontier[at]
        if nodes[index].distance == least:
            _settle(flow, index, nodes[index].excess != 0)
    return kept > 0


@inlined(refcount=False)
def _settle(flow: Flow, index: int, is_target: bool) -> None:
    """Among equally near nodes, a target is scanned first, and then plants, which reach far."""
    nodes, tally, queue = flow.nodes, flow.tally[0], flow.settled
    nodes[index].seen, queue[tally.settled] = tally.search + 1, index
    is_plant = nodes[index].parent == len(nodes) - 1
    if is_target or (is_plant and not nodes[queue[tally.scanned]].excess):
        queue[tally.settled], queue[tally.scanned] = queue[tally.scanned], index
    tally.settled += 1


@inlined(refcount=False)
def _reprice(flow: Flow, sign: int, distance: int) -> None:
    tally = flow.tally[0]
    for at in range(tally.settled):
        shift = sign * (distance - flow.nodes[flow.settled[at]].distance)
        if not shift:
            break
        node = edit(flow, flow.settled[at])
        node.potential -= shift
        tally.cost += shift * node.excess


@inlined(refcount=False)
def _push(flow: Flow, source: int, target: int, sign: int) -> None:
    nodes, width = flow.nodes, flow.tally[0].width
    amount, index = min(abs(nodes[source].excess), abs(nodes[target].excess)), target
    while index != source:
        origin = nodes[index].origin
        owner, is_forward = _arc(flow, origin, index, sign)
        if abs(index - origin) == width:
            amount = min(amount, _stock_step(nodes[owner], is_forward)[1])
        else:
            amount = min(amount, _supply_step(nodes[owner], is_forward)[1])
        index = origin
    edit(flow, source).excess -= sign * amount
    edit(flow, target).excess += sign * amount
    index = target
    while index != source:
        origin = nodes[index].origin
        owner, is_forward = _arc(flow, origin, index, sign)
        node, change = edit(flow, owner), amount if is_forward else -amount
        if abs(index - origin) == width:
            node.stock += change
        else:
            node.flow += change
        index = origin


@inlined(refcount=False)
def _arc(flow: Flow, origin: int, index: int, sign: int) -> tuple[int, bool]:
    """The node that holds the arc of a step in the search, and whether its flow is to grow."""
    if abs(index - origin) == flow.tally[0].width:
        return min(index, origin), (index > origin) == (sign > 0)
    is_child = flow.nodes[index].parent == origin
    return index if is_child else origin, is_child == (sign > 0)
