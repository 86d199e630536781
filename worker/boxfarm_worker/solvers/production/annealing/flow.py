"""The cheapest quantities for given visits and setups, kept up to date as those change.

With one plant and one product that keeps, they are a minimum-cost flow: from a source to the plant,
to a vehicle and to a customer in each period, and through stock from one period to the next. Every
node has a supply arc from its parent, and may have a stock arc to itself a period later.

A change leaves some nodes out of balance, which successive shortest paths mend (Ahuja, Magnanti and
Orlin, *Network Flows*, section 9.7). No residual arc from u to v ever has a negative reduced cost,

    cost[u,v] + potential[u] - potential[v],

so Dijkstra's search applies. All along, ``scalars.cost`` is the dual value

    travel + setups + sum_arcs (cost of its flow) - sum_nodes potential * excess,

which only rises, and is the true cost once no excess is left. So most bad changes are given up
after little work. Costs are in the ticks of ``ClassicProblem``.
"""

from typing import Any, NamedTuple

import numpy as np

from boxfarm_worker.jit.compiling import inlined, kernel, signed

# Numba would compile a helper again for each plain constant that it is called with.
NONE = signed(-1)
"""No node."""
UNLIMITED = 2**61
"""Above any cost or quantity, with room to add to it in 64 bits."""

_NODE_FIELDS = (
    # The supply tree. A node's children are a linked list, which for a vehicle is its route.
    "parent",  # The node that supplies it; NONE for the source, and a customer without a visit.
    "first",  # Its first child.
    "next",  # The parent's next child.
    "previous",  # The parent's previous child.
    "site",  # Its row of the distances: a customer's own, and the plant's for all other nodes.
    "predecessor",  # The node from which the latest search reached it.
    # The supply arc, from the parent.
    "flow",  # Units on the arc.
    "capacity",  # In units. A plant without a setup has 0.
    "cost",  # Ticks a unit.
    "penalty",  # More ticks for a unit above capacity. Only customers have 0, which forbids it.
    # The stock arc, to the same site in the next period.
    "stock",  # Units on the arc.
    "storage",  # Its capacity.
    "holding",  # Ticks a unit.
    # The algorithm's labels.
    "excess",  # Inflow less outflow and demand; 0 when the node is balanced.
    "potential",  # The dual price of a unit here, in ticks.
    "distance",  # From the root of the latest search, in reduced costs.
    "seen",  # The number of that search while on its frontier, and one more once settled.
    "saved",  # The number of the last change that saved it for undoing.
)
NODE = np.dtype([(name, np.int64) for name in _NODE_FIELDS])

_SCALAR_FIELDS = (
    "cost",  # The dual value, in ticks.
    "best",  # The least cost of a state without overloads, or UNLIMITED.
    "rng",  # The state of the random generator.
    "width",  # Nodes in a period.
    "change",  # The number of the current change.
    "edited",  # How much of Flow.edited is in use.
    "search",  # The number of the current search, which goes up by 2.
    "settled",  # How much of Flow.settled is in use.
    "scanned",  # How many settled nodes have had their arcs relaxed.
    "frontier",  # How much of Flow.frontier is in use.
    "work",  # Nodes scanned so far: the measure of effort, which unlike time repeats exactly.
)
SCALARS = np.dtype([(name, np.int64) for name in _SCALAR_FIELDS])


class Flow(NamedTuple):
    """Each array but ``scalars`` has room for every node."""

    nodes: Any
    """Of NODE: for each period the customers, the plant and the vehicles; and last, the source."""
    scalars: Any
    """One record of SCALARS, in an array so that kernels can change it."""
    edited: Any
    """The indices of the nodes that the current change has touched."""
    originals: Any
    """Of NODE: those nodes as they were, in the same order."""
    settled: Any
    """The indices of the nodes whose distance is final, the nearest first."""
    frontier: Any
    """The indices of the nodes that the search has reached; some may since have been settled."""


def new_flow(nodes: Any, width: int) -> Flow:
    """With every node taken as edited, so that ``balance`` looks at all of them."""
    size, scalars = len(nodes), np.zeros(1, SCALARS)
    scalars["edited"], scalars["width"], scalars["best"] = size, width, UNLIMITED
    return Flow(nodes, scalars, np.arange(size), nodes.copy(), np.arange(size), np.arange(size))


@inlined(refcount=False)
def begin(flow: Flow) -> None:
    """Start a change that ``undo`` can take back."""
    flow.scalars[0].change += 1
    flow.scalars[0].edited = 0


@inlined(refcount=False)
def edit(flow: Flow, index: int) -> Any:
    """The node, saved so that the change can be undone."""
    node, scalars = flow.nodes[index], flow.scalars[0]
    if node.saved != scalars.change:
        flow.edited[scalars.edited] = index
        flow.originals[scalars.edited] = node
        scalars.edited += 1
        node.saved = scalars.change
    return node


@inlined(refcount=False)
def undo(flow: Flow, cost: int) -> None:
    """Restore every edited node, and the ``cost`` from before the change."""
    for at in range(flow.scalars[0].edited):
        flow.nodes[flow.edited[at]] = flow.originals[at]
    flow.scalars[0].cost = cost


@inlined(refcount=False)
def disconnect(flow: Flow, node: Any, parent: Any) -> None:
    """Empty a supply arc, before its parent, capacity or penalty changes."""
    reduced = node.cost + parent.potential - node.potential
    flow.scalars[0].cost -= reduced * node.flow + node.penalty * max(0, node.flow - node.capacity)
    parent.excess += node.flow
    node.excess -= node.flow
    node.flow = 0


@inlined(refcount=False)
def reconnect(flow: Flow, node: Any, parent: Any) -> None:
    """Give an emptied supply arc the flow that the potentials call for."""
    reduced = node.cost + parent.potential - node.potential
    if reduced <= 0:
        node.flow = node.capacity if reduced else max(0, min(node.capacity, -node.excess))
        flow.scalars[0].cost += reduced * node.flow
        parent.excess -= node.flow
        node.excess += node.flow


@kernel(refcount=False)
def balance(flow: Flow, max_cost: int, work: int) -> bool:
    """Whether every node was balanced, within ``max_cost`` and before ``work`` ran out."""
    scalars = flow.scalars[0]
    edited, limit = scalars.edited, scalars.work + work
    # Customers go first: one that cannot be supplied shows it after a very short search.
    for sweep in range(2 * edited):
        root = flow.edited[sweep if sweep < edited else sweep - edited]
        node = flow.nodes[root]
        while node.excess and (sweep >= edited or not node.penalty):
            if scalars.cost > max_cost or scalars.work >= limit:
                return False
            sign = 1 if node.excess > 0 else -1
            target = _shortest_path(flow, root, sign, (max_cost - scalars.cost) // abs(node.excess))
            if target == NONE:
                return False
            _update_potentials(flow, sign, flow.nodes[target].distance)
            _augment(flow, root, target, sign)
    return bool(scalars.cost <= max_cost)


@inlined(refcount=False)
def _shortest_path(flow: Flow, root: int, sign: int, max_distance: int) -> int:
    """Dijkstra's search for the nearest opposite excess. Returns its node, or NONE.

    ``sign`` is 1 from a surplus, to search along the flow, and -1 from a deficit, against it.
    """
    nodes, scalars = flow.nodes, flow.scalars[0]
    scalars.search += 2
    scalars.settled, scalars.frontier, scalars.scanned = 1, 0, 0
    flow.settled[0], nodes[root].seen, nodes[root].distance = root, scalars.search + 1, 0
    while scalars.scanned < scalars.settled or _settle_nearest(flow):
        index = flow.settled[scalars.scanned]
        node = nodes[index]
        scalars.scanned += 1
        if node.excess * sign < 0:
            return int(index)
        scalars.work += 1
        if node.parent != NONE:
            residual = _supply_residual(node, sign < 0)
            _relax(flow, index, node.parent, residual, sign, max_distance)
        if node.storage:
            residual = _stock_residual(node, sign > 0)
            _relax(flow, index, index + scalars.width, residual, sign, max_distance)
        if index >= scalars.width:
            earlier = index - scalars.width
            residual = _stock_residual(nodes[earlier], sign < 0)
            _relax(flow, index, earlier, residual, sign, max_distance)
        child = node.first
        while child != NONE:
            if not is_idle(nodes[child]):
                residual = _supply_residual(nodes[child], sign > 0)
                _relax(flow, index, child, residual, sign, max_distance)
            child = nodes[child].next
    return NONE


@inlined(refcount=False)
def is_idle(node: Any) -> bool:
    """Whether it is a vehicle with no part in the flow. Its potential then goes stale."""
    return bool(node.penalty and node.first == NONE and not node.flow)


@inlined(refcount=False)
def _supply_residual(node: Any, is_forward: bool) -> tuple[int, int]:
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
def _stock_residual(node: Any, is_forward: bool) -> tuple[int, int]:
    """As ``_supply_residual``, for the stock arc."""
    return (node.holding, node.storage - node.stock) if is_forward else (-node.holding, node.stock)


@inlined(refcount=False)
def _relax(
    flow: Flow,
    predecessor: int,
    index: int,
    residual: tuple[int, int],
    sign: int,
    max_distance: int,
) -> None:
    """Take a residual arc, given as its cost and capacity, if it shortens the way."""
    start, node, scalars = flow.nodes[predecessor], flow.nodes[index], flow.scalars[0]
    if not residual[1] or node.seen > scalars.search:
        return
    reduced = residual[0] + sign * (start.potential - node.potential)
    distance = start.distance + reduced
    if not reduced:
        _settle(flow, index, node.excess * sign < 0)
    elif distance > max_distance or (node.seen == scalars.search and distance >= node.distance):
        return
    elif node.seen < scalars.search:
        flow.frontier[scalars.frontier], node.seen = index, scalars.search
        scalars.frontier += 1
    node.distance, node.predecessor = distance, predecessor


@inlined(refcount=False)
def _settle_nearest(flow: Flow) -> bool:
    """Settle the nearest nodes of the frontier. Ties are so common that a heap would not pay."""
    nodes, scalars = flow.nodes, flow.scalars[0]
    least, kept = UNLIMITED, 0
    for at in range(scalars.frontier):
        index = flow.frontier[at]
        if nodes[index].seen == scalars.search:
            least = min(least, nodes[index].distance)
            flow.frontier[kept] = index
            kept += 1
    scalars.frontier = kept
    for at in range(kept):
        index = flow.frontier[at]
        if nodes[index].distance == least:
            _settle(flow, index, nodes[index].excess != 0)
    return kept > 0


@inlined(refcount=False)
def _settle(flow: Flow, index: int, is_target: bool) -> None:
    """Among equally near nodes, a target is scanned first, and then plants, which reach far."""
    nodes, scalars, queue = flow.nodes, flow.scalars[0], flow.settled
    nodes[index].seen, queue[scalars.settled] = scalars.search + 1, index
    is_plant = nodes[index].parent == len(nodes) - 1
    if is_target or (is_plant and not nodes[queue[scalars.scanned]].excess):
        queue[scalars.settled], queue[scalars.scanned] = queue[scalars.scanned], index
    scalars.settled += 1


@inlined(refcount=False)
def _update_potentials(flow: Flow, sign: int, distance: int) -> None:
    """Make the reduced costs 0 along the path found, whose length is ``distance``."""
    scalars = flow.scalars[0]
    for at in range(scalars.settled):
        shift = sign * (distance - flow.nodes[flow.settled[at]].distance)
        if not shift:
            break
        node = edit(flow, flow.settled[at])
        node.potential -= shift
        scalars.cost += shift * node.excess


@inlined(refcount=False)
def _augment(flow: Flow, root: int, target: int, sign: int) -> None:
    """Send as much along the path as its arcs and the excess at both ends allow."""
    nodes, width = flow.nodes, flow.scalars[0].width
    amount, index = min(abs(nodes[root].excess), abs(nodes[target].excess)), target
    while index != root:
        predecessor = nodes[index].predecessor
        owner, is_forward = _arc(flow, predecessor, index, sign)
        if abs(index - predecessor) == width:
            amount = min(amount, _stock_residual(nodes[owner], is_forward)[1])
        else:
            amount = min(amount, _supply_residual(nodes[owner], is_forward)[1])
        index = predecessor
    edit(flow, root).excess -= sign * amount
    edit(flow, target).excess += sign * amount
    index = target
    while index != root:
        predecessor = nodes[index].predecessor
        owner, is_forward = _arc(flow, predecessor, index, sign)
        node, change = edit(flow, owner), amount if is_forward else -amount
        if abs(index - predecessor) == width:
            node.stock += change
        else:
            node.flow += change
        index = predecessor


@inlined(refcount=False)
def _arc(flow: Flow, predecessor: int, index: int, sign: int) -> tuple[int, bool]:
    """The node that holds the arc of a step in the search, and whether its flow is to grow."""
    if abs(index - predecessor) == flow.scalars[0].width:
        return min(index, predecessor), (index > predecessor) == (sign > 0)
    is_child = flow.nodes[index].parent == predecessor
    return index if is_child else predecessor, is_child == (sign > 0)
