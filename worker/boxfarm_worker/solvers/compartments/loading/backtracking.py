"""Bin packing with conflicts by a truncated depth-first search. Our own addition to the thesis.

It is for the loads on which the cliques fail: those that fill their bins almost exactly, and those
whose products the cliques group badly. Each level places one item. A node is pruned if what is
left of a product exceeds the room in the bins that allow it, or if all that is left exceeds the
room in the bins that can still take the smallest item. The arguments are as in ``cliques.py``.
"""

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.primitives import Integers, Records
from boxfarm_worker.solvers.compartments.loading.cliques import count_unplaced
from boxfarm_worker.solvers.compartments.loading.state import UNPLACED


@inlined(refcount=False)
def _has_room(products: Records, present: int, bins: Records, smallest: int) -> bool:
    """Whether the node survives pruning. ``present`` is the set of the load's products."""
    spare = 0
    for number in range(len(bins)):
        spare += bins[number].room * (bins[number].room >= smallest)
    for product in range(len(products)):
        if present >> product & 1:
            room = 0
            for number in range(len(bins)):
                room += bins[number].room * (~bins[number].forbidden >> product & 1)
            if room < products[product].size:
                return False
            spare -= products[product].size
    return spare >= 0


@inlined(refcount=False)
def pack_by_backtracking(
    items: Records,
    products: Records,
    load: Integers,
    bins: Records,
    queue: Integers,
    max_backtracks: int,
) -> bool:
    """Whether the load was placed. Each item notes its bin; ``queue`` is scratch space."""
    # One item of each product goes first, so that conflicts come to light near the root.
    # Until the queue is made, ``option`` marks those items.
    count, present = 0, signed(0)
    for index in range(len(load)):
        item = items[load[index]]
        item.compartment, item.option = UNPLACED, ~present >> item.product & 1
        present |= 1 << item.product
        if item.option:
            queue[count] = load[index]
            count += 1
    for index in range(len(load)):
        if not items[load[index]].option:
            queue[count] = load[index]
            count += 1
        items[load[index]].option = 0
    count_unplaced(items, products, load)
    for number in range(len(bins)):
        bins[number].room, bins[number].forbidden = bins[number].capacity, 0

    depth, num_bins, smallest = 0, len(bins), items[load[-1]].size
    while 0 <= depth < count and max_backtracks > 0:
        item = items[queue[depth]]
        product = products[item.product]
        if item.compartment != UNPLACED:
            bins[item.compartment].room += item.size
            bins[item.compartment].forbidden = item.forbidden
            product.size += item.size
            item.compartment = UNPLACED
            max_backtracks -= 1
        if item.option == 2 * num_bins:
            item.option = 0
            depth -= 1
            continue
        # The bins are tried in two passes: first those in which the item forbids nothing new.
        is_second_pass = item.option >= num_bins
        number = item.option - num_bins * is_second_pass
        compartment = bins[number]
        item.option += 1
        is_allowed = item.size <= compartment.room and not compartment.forbidden >> item.product & 1
        # Symmetry breaking: identical items go into bins in rising order.
        previous = items[queue[max(depth - 1, 0)]]
        if (
            previous.size == item.size
            and previous.product == item.product
            and number < previous.compartment
        ):
            continue
        if (
            is_allowed
            and (product.conflicts & present & ~compartment.forbidden != 0) == is_second_pass
        ):
            item.compartment, item.forbidden = number, compartment.forbidden
            compartment.room -= item.size
            compartment.forbidden |= product.conflicts
            product.size -= item.size
            depth += _has_room(products, present, bins, smallest)
    return depth == count
