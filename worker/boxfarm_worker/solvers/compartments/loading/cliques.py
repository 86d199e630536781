"""Packing a section by conflict cliques: algorithms 5 to 8 of van der Hagen (2018).

Products that all contaminate one another each need a compartment. Each gathers a clique of
products that get along, and the cliques are matched to compartments, tightest fit first.
"""

from boxfarm.kinds.compartments.schema import MAX_COMPARTMENTS
from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.solvers.compartments.loading.hold import UNPLACED
from boxfarm_worker.solvers.compartments.primitives import Integers, Records, count_bits, sort

_CHOICE_BITS = MAX_COMPARTMENTS
_SEED_BITS = 6
_SLACK_BITS = 40


@inlined(refcount=False)
def grow_clique(products: Records, candidates: int, covered: int, flip: int) -> int:
    """A large clique of conflicts if ``flip`` is 0, and of compatible products if it is -1.

    The next member has the most neighbours, then is not ``covered``, then has the most suborders.
    """
    clique = 0
    while candidates:
        chosen, best = 0, -1
        for product in range(len(products)):
            if candidates >> product & 1:
                degree = count_bits((products[product].conflicts ^ flip) & candidates)
                merit = (2 * degree + (~covered >> product & 1)) << 32 | products[product].count
                if merit > best:
                    chosen, best = product, merit
        clique |= 1 << chosen
        candidates &= (products[chosen].conflicts ^ flip) & ~clique
    return clique


@inlined(refcount=False)
def tally_unplaced(goods: Records, products: Records, load: Integers) -> int:
    """Note the size and count that are left of each product. Returns the products left."""
    for product in range(len(products)):
        products[product].size = products[product].count = 0
    left = 0
    for index in range(len(load)):
        good = goods[load[index]]
        if good.compartment == UNPLACED:
            products[good.product].size += good.size
            products[good.product].count += 1
            left |= 1 << good.product
    return left


@inlined(refcount=False)
def _best_fit(goods: Records, load: Integers, wanted: int, section: Records, choice: int) -> bool:
    """Place what fits of the wanted products in the chosen compartments. Whether all did."""
    is_whole = True
    for index in range(len(load)):
        good = goods[load[index]]
        if good.compartment == UNPLACED and wanted >> good.product & 1:
            tightest, least = UNPLACED, 1 << 62
            for number in range(len(section)):
                if choice >> number & 1 and good.size <= section[number].room < least:
                    tightest, least = number, section[number].room
            if tightest == UNPLACED:
                is_whole = False
            else:
                good.compartment = tightest
                section[tightest].room -= good.size
    return is_whole


@inlined(refcount=False)
def _list_matches(
    products: Records, seeds: int, shared: int, section: Records, free: int, matches: Integers
) -> int:
    """Each seed with each set of free compartments that has room for its clique's own products.

    They sort by fewest compartments, least slack, and then room for the ``shared`` products too.
    """
    count, most = signed(0), count_bits(free) // count_bits(seeds)
    for seed in range(len(products)):
        if not seeds >> seed & 1:
            continue
        own = whole = 0
        for product in range(len(products)):
            size = products[product].size * (products[seed].clique >> product & 1)
            own += size * (~shared >> product & 1)
            whole += size
        choice = free
        while choice:
            capacity = width = 0
            for number in range(len(section)):
                capacity += section[number].capacity * (choice >> number & 1)
                width += choice >> number & 1
            if width <= most and own <= capacity:
                key = width << _SLACK_BITS | 2 * (capacity - own) + (whole > capacity)
                matches[count] = (key << _SEED_BITS | seed) << _CHOICE_BITS | choice
                count += 1
            choice = (choice - 1) & free
    sort(matches, count)
    return count


@inlined(refcount=False)
def pack_by_cliques(
    goods: Records, products: Records, load: Integers, section: Records, matches: Integers
) -> bool:
    """Whether the load, largest first, was placed. Each good notes its compartment."""
    for index in range(len(load)):
        goods[load[index]].compartment = UNPLACED
    free, seeds = (1 << len(section)) - 1, signed(0)
    while True:
        left = tally_unplaced(goods, products, load)
        if not left:
            return True
        if not seeds:
            seeds = grow_clique(products, left, signed(0), signed(0))
            covered = signed(0)
            for seed in range(len(products)):
                if seeds >> seed & 1:
                    friends = left & ~products[seed].conflicts & ~(1 << seed)
                    clique = grow_clique(products, friends, covered, signed(-1))
                    products[seed].clique = 1 << seed | clique
                    covered |= clique
        seen, shared = signed(0), signed(0)
        for seed in range(len(products)):
            if seeds >> seed & 1:
                shared |= seen & products[seed].clique
                seen |= products[seed].clique

        is_matched = False
        for match in range(_list_matches(products, seeds, shared, section, free, matches)):
            choice = matches[match] & (1 << _CHOICE_BITS) - 1
            seed = matches[match] >> _CHOICE_BITS & (1 << _SEED_BITS) - 1
            for number in range(len(section)):
                section[number].room = section[number].capacity
            if _best_fit(goods, load, products[seed].clique & ~shared, section, choice):
                _best_fit(goods, load, products[seed].clique, section, choice)
                seeds, free, is_matched = seeds & ~(1 << seed), free & ~choice, True
                break
            for index in range(len(load)):
                good = goods[load[index]]
                if good.compartment != UNPLACED and choice >> good.compartment & 1:
                    good.compartment = UNPLACED
        if not is_matched:
            return False
