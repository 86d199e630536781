"""Bin packing with conflicts, by cliques: section 5.2, algorithms 5 to 8 of van der Hagen (2018).

1. Find a clique of the conflict graph. Its products, the seeds, can share no bin.
2. Around each seed, grow a clique of the complement graph: products that can all share a bin.
3. Match a seed's clique to a set of free bins, and fill those by best-fit decreasing: first with
   the products that are in no other seed's clique, which must all fit, then with the shared ones.
4. Repeat 3 until no seed is left, and then from 1 with the items that remain.

It is a heuristic: what it packs is valid, but it may fail on a load that fits. ``load`` holds the
ranks of the items of one temperature, largest first, and ``bins`` is their group. The records are
those of ``state.py``, and sets of products or bins are the bits of an integer.
"""

from boxfarm.kinds.compartments.schema import MAX_COMPARTMENTS
from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.primitives import Integers, Records, count_bits, sort
from boxfarm_worker.solvers.compartments.loading.state import UNPLACED

CONFLICTING, COMPATIBLE = 0, -1
"""XORed with a product's conflicts, they give its neighbours in that graph or its complement."""

# A match is one integer, so that it sorts. From the top: number of bins, slack, seed, set of bins.
_BIN_SET_BITS = MAX_COMPARTMENTS
_SEED_BITS = 6
"""Enough for a product's index, below ``schema.MAX_PRODUCTS``."""
_SLACK_BITS = 40
"""Enough for twice the capacity of a group."""
_COUNT_BITS = 32
"""The low bits of a product's priority, which hold its number of items."""
_UNLIMITED = 1 << 62
"""More room than any bin has."""


@inlined(refcount=False)
def grow_clique(products: Records, candidates: int, covered: int, complement: int) -> int:
    """A greedy clique among the candidates; ``complement`` is CONFLICTING or COMPATIBLE.

    The next member has the most neighbours, then is not ``covered``, then has the most items.
    """
    clique = 0
    while candidates:
        chosen, best = 0, -1
        for product in range(len(products)):
            if candidates >> product & 1:
                degree = count_bits((products[product].conflicts ^ complement) & candidates)
                is_new = ~covered >> product & 1
                priority = (2 * degree + is_new) << _COUNT_BITS | products[product].count
                if priority > best:
                    chosen, best = product, priority
        clique |= 1 << chosen
        candidates &= (products[chosen].conflicts ^ complement) & ~clique
    return clique


@inlined(refcount=False)
def count_unplaced(items: Records, products: Records, load: Integers) -> int:
    """Note the size and count that are left of each product. Returns the products left."""
    for product in range(len(products)):
        products[product].size = products[product].count = 0
    left = 0
    for index in range(len(load)):
        item = items[load[index]]
        if item.compartment == UNPLACED:
            products[item.product].size += item.size
            products[item.product].count += 1
            left |= 1 << item.product
    return left


@inlined(refcount=False)
def _best_fit(items: Records, load: Integers, wanted: int, bins: Records, bin_set: int) -> bool:
    """Place what fits of the wanted products in the set of bins. Returns whether all did."""
    is_all_placed = True
    for index in range(len(load)):
        item = items[load[index]]
        if item.compartment == UNPLACED and wanted >> item.product & 1:
            tightest, least = UNPLACED, _UNLIMITED
            for number in range(len(bins)):
                if bin_set >> number & 1 and item.size <= bins[number].room < least:
                    tightest, least = number, bins[number].room
            if tightest == UNPLACED:
                is_all_placed = False
            else:
                item.compartment = tightest
                bins[tightest].room -= item.size
    return is_all_placed


@inlined(refcount=False)
def _list_matches(
    products: Records, seeds: int, shared: int, bins: Records, free: int, matches: Integers
) -> int:
    """List each seed with each set of free bins that has room for its clique's own products.

    They sort by fewest bins, least slack, and then room for the ``shared`` products too. No seed
    takes more than its equal share of the free bins. Returns the number of matches.
    """
    count, max_bins = signed(0), count_bits(free) // count_bits(seeds)
    for seed in range(len(products)):
        if not seeds >> seed & 1:
            continue
        own = whole = 0
        for product in range(len(products)):
            size = products[product].size * (products[seed].clique >> product & 1)
            own += size * (~shared >> product & 1)
            whole += size
        bin_set = free
        while bin_set:
            capacity = num_bins = 0
            for number in range(len(bins)):
                capacity += bins[number].capacity * (bin_set >> number & 1)
                num_bins += bin_set >> number & 1
            if num_bins <= max_bins and own <= capacity:
                key = num_bins << _SLACK_BITS | 2 * (capacity - own) + (whole > capacity)
                matches[count] = (key << _SEED_BITS | seed) << _BIN_SET_BITS | bin_set
                count += 1
            bin_set = (bin_set - 1) & free
    sort(matches, count)
    return count


@inlined(refcount=False)
def pack_by_cliques(
    items: Records, products: Records, load: Integers, bins: Records, matches: Integers
) -> bool:
    """Whether the load was placed. Each item notes its bin; ``matches`` is scratch space."""
    for index in range(len(load)):
        items[load[index]].compartment = UNPLACED
    free, seeds = (1 << len(bins)) - 1, signed(0)
    while True:
        left = count_unplaced(items, products, load)
        if not left:
            return True
        if not seeds:
            seeds = grow_clique(products, left, signed(0), signed(CONFLICTING))
            covered = signed(0)
            for seed in range(len(products)):
                if seeds >> seed & 1:
                    compatible = left & ~products[seed].conflicts & ~(1 << seed)
                    clique = grow_clique(products, compatible, covered, signed(COMPATIBLE))
                    products[seed].clique = 1 << seed | clique
                    covered |= clique
        seen, shared = signed(0), signed(0)
        for seed in range(len(products)):
            if seeds >> seed & 1:
                shared |= seen & products[seed].clique
                seen |= products[seed].clique

        is_matched = False
        for match in range(_list_matches(products, seeds, shared, bins, free, matches)):
            bin_set = matches[match] & (1 << _BIN_SET_BITS) - 1
            seed = matches[match] >> _BIN_SET_BITS & (1 << _SEED_BITS) - 1
            for number in range(len(bins)):
                bins[number].room = bins[number].capacity
            if _best_fit(items, load, products[seed].clique & ~shared, bins, bin_set):
                _best_fit(items, load, products[seed].clique, bins, bin_set)
                seeds, free, is_matched = seeds & ~(1 << seed), free & ~bin_set, True
                break
            for index in range(len(load)):
                item = items[load[index]]
                if item.compartment != UNPLACED and bin_set >> item.compartment & 1:
                    item.compartment = UNPLACED
        if not is_matched:
            return False
