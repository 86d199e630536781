"""Whether a vehicle can carry a set of orders: the load assignment heuristic, behind a cache.

The cache is our own addition. It is direct-mapped, on the Zobrist hash of the set (``key``). Two
sets with the same 62-bit key would share a verdict, but every plan is packed afresh and verified.
"""

from typing import NamedTuple

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.solvers.compartments.loading.configurations import (
    NO_CONFIGURATION,
    find_configuration,
    move_to_front,
    new_orderings,
    sort_configurations,
)
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.loading.state import PackingState
from boxfarm_worker.solvers.compartments.primitives import Integers, Records

CACHED_VERDICTS = 2**18
"""The entries of the cache. It must be a power of two."""
MAX_ORDERINGS = 256
"""Beyond this many, vehicles share their orderings of the configurations."""
CHECKS_PER_SORT = 20
"""The thesis's kappa (section 7.3), which there counts iterations rather than checks."""


class LoadChecker(NamedTuple):
    packing: PackingState
    """The loader's arrays."""
    members: Integers
    """(suborders,): the ranks of the orders' suborders, one order after another."""
    verdicts: Integers
    """(CACHED_VERDICTS,): a key, which is even, plus 1 if that load fits."""
    orderings: Records
    """(MAX_ORDERINGS, configurations) of OrderingEntry."""
    checks: Integers
    """(MAX_ORDERINGS,): how many loads each ordering has been used for."""
    is_size_only: bool
    """Whether the size alone decides, as with one product and one compartment."""


def build_load_checker(dispatch: Dispatch, loader: Loader, suborders: Integers) -> LoadChecker:
    """``suborders`` are those of all the orders, concatenated."""
    capacity = int(dispatch.capacities.max())
    is_size_only = len(np.unique(dispatch.product)) == 1 and any(
        layout == [(dispatch.temperature[dispatch.product[0]], capacity)]
        for layout in dispatch.layouts
    )
    verdicts, checks = np.zeros(CACHED_VERDICTS, np.int64), np.zeros(MAX_ORDERINGS, np.int64)
    orderings = new_orderings(MAX_ORDERINGS, len(dispatch.layouts))
    return LoadChecker(
        loader.packing, loader.ranks[suborders], verdicts, orderings, checks, is_size_only
    )


@inlined(refcount=False)
def is_known_unloadable(verdicts: Integers, key: int) -> bool:
    return bool(verdicts[key >> 1 & CACHED_VERDICTS - 1] == key)


@inlined(refcount=False)
def can_load(
    checker: LoadChecker, orders: Records, nodes: Records, route: int, key: int, first: int
) -> bool:
    """Whether the route can carry ``first``, which is its first order or a new one, and the rest.

    ``key`` is that of all these orders. The caller has checked their size against the largest
    configuration.
    """
    entry = key >> 1 & CACHED_VERDICTS - 1
    if checker.is_size_only or checker.verdicts[entry] & ~1 == key:
        return checker.is_size_only or bool(checker.verdicts[entry] & 1)
    packing, count, order = checker.packing, signed(0), first
    while order < len(orders):
        for member in range(orders[order].first, orders[order].first + orders[order].count):
            packing.load[count] = checker.members[member]
            count += 1
        # A new order is not linked yet, so the route's own orders follow from its depot.
        order = nodes[order if nodes[order].route == route else len(orders) + route].next

    ordering = checker.orderings[route % MAX_ORDERINGS]
    configuration = find_configuration(packing, count, ordering, signed(0))
    checker.checks[route % MAX_ORDERINGS] += 1
    if not checker.checks[route % MAX_ORDERINGS] % CHECKS_PER_SORT:
        sort_configurations(packing.demands, packing.groups, ordering, packing.scratch)
    fits = configuration != NO_CONFIGURATION
    if fits:
        move_to_front(ordering, configuration)
    checker.verdicts[entry] = key + fits
    return fits
