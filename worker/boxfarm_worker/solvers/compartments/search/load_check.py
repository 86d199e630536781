"""Whether a vehicle can carry a set of orders: the load assignment heuristic, behind a cache.

The cache is our own addition. It is direct-mapped, on the Zobrist hash of the set (``key``). Two
sets with the same 62-bit key would share a verdict, but every plan is packed afresh and verified.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.primitives import Integers, Records
from boxfarm_worker.solvers.compartments.loading.configurations import (
    NO_CONFIGURATION,
    find_configuration,
    move_to_front,
    new_orderings,
    sort_configurations,
)
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.loading.state import PackingState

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
    """(orderings, configurations) of OrderingEntry."""
    starts: Integers
    """(orderings,): the position in each before which no configuration may be used."""
    checks: Integers
    """(orderings,): how many loads each has been used for."""
    is_size_only: bool
    """Whether the size alone decides, as with one product and one compartment."""


def build_load_checker(
    dispatch: Dispatch, loader: Loader, suborders: Integers, groups: Sequence[list[int]] = ()
) -> LoadChecker:
    """``suborders`` are those of all the orders, concatenated.

    With ``groups`` of configurations, each has an ordering, which uses no others.
    """
    every = list(range(len(dispatch.layouts)))
    is_size_only = len(np.unique(dispatch.product)) == 1 and all(
        [(dispatch.temperature[dispatch.product[0]], dispatch.capacities[group].max())]
        in [dispatch.layouts[each] for each in group]
        for group in groups or [every]
    )
    orderings = new_orderings(len(groups) or MAX_ORDERINGS, len(every))
    starts, checks = np.zeros((2, len(orderings)), np.int64)
    for row, group in enumerate(groups):
        starts[row] = len(every) - len(group)
        orderings["queue"][row, starts[row] :] = group
    members, verdicts = loader.ranks[suborders], np.zeros(CACHED_VERDICTS, np.int64)
    return LoadChecker(loader.packing, members, verdicts, orderings, starts, checks, is_size_only)


@inlined(refcount=False)
def is_known_unloadable(verdicts: Integers, key: int) -> bool:
    return bool(verdicts[key >> 1 & CACHED_VERDICTS - 1] == key)


@inlined(refcount=False)
def can_load(
    checker: LoadChecker,
    orders: Records,
    nodes: Records,
    route: int,
    key: int,
    first: int,
    row: int,
) -> bool:
    """Whether the route can carry ``first``, which is its first order or a new one, and the rest.

    ``key`` is that of all these orders. The caller has checked their size against the largest
    configuration. ``row`` is that of the ordering to use.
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

    ordering, start = checker.orderings[row], checker.starts[row]
    configuration = find_configuration(packing, count, ordering, start)
    checker.checks[row] += 1
    if not start and not checker.checks[row] % CHECKS_PER_SORT:
        sort_configurations(packing.demands, packing.groups, ordering, packing.scratch)
    fits = configuration != NO_CONFIGURATION
    if fits:
        move_to_front(ordering[start:], configuration)
    checker.verdicts[entry] = key + fits
    return fits
