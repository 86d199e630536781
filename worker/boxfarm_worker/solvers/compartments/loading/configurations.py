"""Trying configurations for a load, likeliest first: sections 5.1 and 5.3 of the thesis."""

from boxfarm_worker.jit.compiling import inlined, kernel, signed
from boxfarm_worker.solvers.compartments.loading.backtracking import pack_by_backtracking
from boxfarm_worker.solvers.compartments.loading.cliques import grow_clique, pack_by_cliques
from boxfarm_worker.solvers.compartments.loading.hold import Hold
from boxfarm_worker.solvers.compartments.primitives import (
    TAG,
    TAG_BITS,
    Integers,
    Records,
    count_bits,
    records,
    sort,
)

NO_CONFIGURATION = -1
FAILURE_WEIGHT = 0.5
"""The share of a configuration's score that its failures make; the rest is its lack of room."""


def new_trials(vehicles: int, configurations: int) -> Records:
    """For each vehicle, how each configuration has fared, and in ``queue`` the order to try."""
    trials = records((vehicles, configurations), "queue tried failed")
    trials["queue"] = range(configurations)
    return trials


@inlined(refcount=False)
def _size_up(goods: Records, products: Records, zones: Records, load: Integers) -> None:
    """Note what the load asks of each temperature."""
    for temperature in range(len(zones)):
        zones[temperature].size = zones[temperature].count = zones[temperature].products = 0
    for index in range(len(load)):
        good = goods[load[index]]
        zone = zones[good.temperature]
        zone.size += good.size
        zone.count += 1
        zone.products |= 1 << good.product
    for product in range(len(products)):
        products[product].count = 0
    for temperature in range(len(zones)):
        zone = zones[temperature]
        zone.fewest = count_bits(grow_clique(products, zone.products, signed(0), signed(0)))


@inlined(refcount=False)
def _may_fit(zones: Records, sections: Records, configuration: int) -> bool:
    for temperature in range(len(zones)):
        zone, section = zones[temperature], sections[configuration, temperature]
        if zone.size > section.capacity or zone.fewest > section.count:
            return False
    return True


@kernel(refcount=False)
def find_configuration(hold: Hold, count: int, trials: Records, start: int) -> int:
    """The first configuration that takes ``hold.load[:count]``, from ``start`` on in the queue.

    Each good then notes its compartment's place in its section. Whether a configuration takes a
    load depends on nothing but the two of them, so a load that was accepted can be packed again.
    """
    goods, products, zones, sections = hold.goods, hold.products, hold.zones, hold.sections
    _size_up(goods, products, zones, hold.load[:count])
    is_sorted = False
    for position in range(start, len(trials)):
        configuration = trials[position].queue
        if not _may_fit(zones, sections, configuration):
            continue
        if not is_sorted:
            sort(hold.load, count)
            is_sorted = True
        fits, end = True, 0
        for temperature in range(len(zones)):
            span = sections[configuration, temperature]
            load = hold.load[end : end + zones[temperature].count]
            end += len(load)
            if span.count == 1 or not len(load):
                for index in range(len(load)):
                    goods[load[index]].compartment = 0
            elif fits:
                section = hold.compartments[span.first : span.first + span.count]
                fits = pack_by_cliques(
                    goods, products, load, section, hold.scratch
                ) or pack_by_backtracking(goods, products, load, section, hold.scratch, hold.steps)
        trials[configuration].tried += 1
        if fits:
            return signed(configuration)
        trials[configuration].failed += 1
    return NO_CONFIGURATION


@inlined(refcount=False)
def promote(trials: Records, configuration: int) -> None:
    """Put a configuration at the head of the queue."""
    carried = configuration
    for position in range(len(trials)):
        trials[position].queue, carried = carried, trials[position].queue
        if carried == configuration:
            break


@inlined(refcount=False)
def reorder(zones: Records, sections: Records, trials: Records, scores: Integers) -> None:
    """Queue by recent failures, and by the share of the last load for which there is no room."""
    for configuration in range(len(trials)):
        lack, needed = 0.0, 0
        for temperature in range(len(zones)):
            size = zones[temperature].size
            if size:
                lack += max(size - sections[configuration, temperature].capacity, 0) / size
                needed += 1
        trial = trials[configuration]
        failures = trial.failed / trial.tried if trial.tried else 0.0
        score = FAILURE_WEIGHT * failures + (1 - FAILURE_WEIGHT) * lack / needed
        scores[configuration] = int(score * TAG) << TAG_BITS | configuration
        trial.tried = trial.failed = 0
    sort(scores, len(trials))
    for position in range(len(trials)):
        trials[position].queue = scores[position] & TAG
