"""Trying configurations for a load, likeliest first: sections 5.1 and 5.3 of van der Hagen (2018).

A configuration is skipped if, at some temperature, it has too little capacity or fewer bins than a
clique of conflicts has products. Each vehicle sorts the configurations by rising score (eq. 17):

    alpha * failed / tried + (1 - alpha) * mean over z of max(size_z - capacity_z, 0) / size_z

where z runs over the temperatures of the last load checked. Moving a configuration that has just
succeeded to the front is our own addition.
"""

from boxfarm_worker.jit.compiling import inlined, kernel, signed
from boxfarm_worker.jit.primitives import (
    INDEX_BITS,
    INDEX_MASK,
    Integers,
    Records,
    count_bits,
    records,
    sort,
)
from boxfarm_worker.solvers.compartments.loading.backtracking import pack_by_backtracking
from boxfarm_worker.solvers.compartments.loading.cliques import (
    CONFLICTING,
    grow_clique,
    pack_by_cliques,
)
from boxfarm_worker.solvers.compartments.loading.state import PackingState

NO_CONFIGURATION = -1
FAILURE_WEIGHT = 0.5
"""Alpha, as the thesis tunes it in section 7.3."""


class OrderingEntry:
    """Entry i of a vehicle's ordering, which has one for each configuration."""

    queue: int
    """The configuration to try i-th."""
    tried: int
    """How often packing was tried on configuration i since the last sort."""
    failed: int
    """How often that failed."""


def new_orderings(vehicles: int, configurations: int) -> Records:
    """(vehicles, configurations) of OrderingEntry, each in the instance's order."""
    ordering = records((vehicles, configurations), OrderingEntry)
    ordering["queue"] = range(configurations)
    return ordering


@inlined(refcount=False)
def _measure_demands(items: Records, products: Records, demands: Records, load: Integers) -> None:
    """Note what the load asks of each temperature."""
    for temperature in range(len(demands)):
        demands[temperature].size = demands[temperature].count = demands[temperature].products = 0
    for index in range(len(load)):
        item = items[load[index]]
        demand = demands[item.temperature]
        demand.size += item.size
        demand.count += 1
        demand.products |= 1 << item.product
    for product in range(len(products)):
        products[product].count = 0
    for temperature in range(len(demands)):
        demand = demands[temperature]
        demand.min_bins = count_bits(
            grow_clique(products, demand.products, signed(0), signed(CONFLICTING))
        )


@inlined(refcount=False)
def _may_fit(demands: Records, groups: Records, configuration: int) -> bool:
    for temperature in range(len(demands)):
        demand, group = demands[temperature], groups[configuration, temperature]
        if demand.size > group.capacity or demand.min_bins > group.count:
            return False
    return True


@kernel(refcount=False)
def find_configuration(packing: PackingState, count: int, ordering: Records, start: int) -> int:
    """The first configuration that takes ``packing.load[:count]``, or NO_CONFIGURATION.

    The queue is tried from position ``start`` on. Each item then notes its bin. Whether a
    configuration takes a load depends only on the two, so an accepted load can be packed again.
    """
    items, products, demands, groups = (
        packing.items,
        packing.products,
        packing.demands,
        packing.groups,
    )
    _measure_demands(items, products, demands, packing.load[:count])
    is_sorted = False
    for position in range(start, len(ordering)):
        configuration = ordering[position].queue
        if not _may_fit(demands, groups, configuration):
            continue
        if not is_sorted:
            sort(packing.load, count)
            is_sorted = True
        fits, end = True, 0
        for temperature in range(len(demands)):
            group = groups[configuration, temperature]
            load = packing.load[end : end + demands[temperature].count]
            end += len(load)
            if group.count == 1 or not len(load):
                for index in range(len(load)):
                    items[load[index]].compartment = 0
            elif fits:
                bins = packing.compartments[group.first : group.first + group.count]
                fits = pack_by_cliques(items, products, load, bins, packing.scratch)
                if not fits:
                    fits = pack_by_backtracking(
                        items, products, load, bins, packing.scratch, packing.max_backtracks
                    )
        ordering[configuration].tried += 1
        if fits:
            return signed(configuration)
        ordering[configuration].failed += 1
    return NO_CONFIGURATION


@inlined(refcount=False)
def move_to_front(ordering: Records, configuration: int) -> None:
    """Put a configuration at the head of the queue."""
    carried = configuration
    for position in range(len(ordering)):
        ordering[position].queue, carried = carried, ordering[position].queue
        if carried == configuration:
            break


@inlined(refcount=False)
def sort_configurations(
    demands: Records, groups: Records, ordering: Records, scores: Integers
) -> None:
    """Sort the queue by the score, and reset the counts. ``scores`` is scratch space."""
    for configuration in range(len(ordering)):
        shortfall, needed = 0.0, 0
        for temperature in range(len(demands)):
            size = demands[temperature].size
            if size:
                shortfall += max(size - groups[configuration, temperature].capacity, 0) / size
                needed += 1
        entry = ordering[configuration]
        failures = entry.failed / entry.tried if entry.tried else 0.0
        score = FAILURE_WEIGHT * failures + (1 - FAILURE_WEIGHT) * shortfall / needed
        scores[configuration] = int(score * INDEX_MASK) << INDEX_BITS | configuration
        entry.tried = entry.failed = 0
    sort(scores, len(ordering))
    for position in range(len(ordering)):
        ordering[position].queue = scores[position] & INDEX_MASK
