"""A short depth-first search, for the loads on which the cliques fail.

Those are loads that fill a section to the brim, and loads whose products the cliques group badly.
"""

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.solvers.compartments.loading.cliques import tally_unplaced
from boxfarm_worker.solvers.compartments.loading.hold import UNPLACED
from boxfarm_worker.solvers.compartments.primitives import Integers, Records


@inlined(refcount=False)
def _has_room(products: Records, present: int, section: Records, smallest: int) -> bool:
    """Whether what is left of each product, and of all, is within the room that it may use."""
    spare = 0
    for number in range(len(section)):
        spare += section[number].room * (section[number].room >= smallest)
    for product in range(len(products)):
        if present >> product & 1:
            room = 0
            for number in range(len(section)):
                room += section[number].room * (~section[number].barred >> product & 1)
            if room < products[product].size:
                return False
            spare -= products[product].size
    return spare >= 0


@inlined(refcount=False)
def pack_by_backtracking(
    goods: Records, products: Records, load: Integers, section: Records, queue: Integers, steps: int
) -> bool:
    """Whether the load, largest first, was placed within ``steps`` steps back."""
    # One suborder of each product goes first, so that conflicts come to light near the root.
    count, present = 0, signed(0)
    for index in range(len(load)):
        good = goods[load[index]]
        good.compartment, good.option = UNPLACED, ~present >> good.product & 1
        present |= 1 << good.product
        if good.option:
            queue[count] = load[index]
            count += 1
    for index in range(len(load)):
        if not goods[load[index]].option:
            queue[count] = load[index]
            count += 1
        goods[load[index]].option = 0
    tally_unplaced(goods, products, load)
    for number in range(len(section)):
        section[number].room, section[number].barred = section[number].capacity, 0

    depth, width, smallest = 0, len(section), goods[load[-1]].size
    while 0 <= depth < count and steps > 0:
        good = goods[queue[depth]]
        product = products[good.product]
        if good.compartment != UNPLACED:
            section[good.compartment].room += good.size
            section[good.compartment].barred = good.barred
            product.size += good.size
            good.compartment = UNPLACED
            steps -= 1
        if good.option == 2 * width:
            good.option = 0
            depth -= 1
            continue
        # The compartments are tried twice over: first those in which it bars nothing new.
        is_second_pass = good.option >= width
        number = good.option - width * is_second_pass
        compartment = section[number]
        good.option += 1
        is_allowed = good.size <= compartment.room and not compartment.barred >> good.product & 1
        # Of the ways to swap twins, only one is tried.
        twin = goods[queue[max(depth - 1, 0)]]
        if twin.size == good.size and twin.product == good.product and number < twin.compartment:
            continue
        if (
            is_allowed
            and (product.conflicts & present & ~compartment.barred != 0) == is_second_pass
        ):
            good.compartment, good.barred = number, compartment.barred
            compartment.room -= good.size
            compartment.barred |= product.conflicts
            product.size -= good.size
            depth += _has_room(products, present, section, smallest)
    return depth == count
