"""Whether a route's orders can be loaded. Answers are remembered by the orders' joint key."""

from typing import NamedTuple

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.solvers.compartments.loading.configurations import (
    NO_CONFIGURATION,
    find_configuration,
    new_trials,
    promote,
    reorder,
)
from boxfarm_worker.solvers.compartments.loading.hold import Hold
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.primitives import Integers, Records

MEMORY = 2**18
QUEUES = 256
"""Beyond this many, vehicles share their queues of configurations."""
CHECKS_PER_SORT = 20


class Cargo(NamedTuple):
    hold: Hold
    members: Integers
    """The ranks of the orders' suborders, an order after another."""
    memory: Integers
    """Keys, which are even, plus 1 if the load fits."""
    trials: Records
    checks: Integers
    is_plain: bool
    """Whether the size alone decides, as with one product and one compartment."""


def build_cargo(dispatch: Dispatch, loader: Loader, suborders: Integers) -> Cargo:
    capacity = int(dispatch.capacities.max())
    is_plain = len(np.unique(dispatch.product)) == 1 and any(
        layout == [(dispatch.temperature[dispatch.product[0]], capacity)]
        for layout in dispatch.layouts
    )
    memory, checks = np.zeros(MEMORY, np.int64), np.zeros(QUEUES, np.int64)
    trials = new_trials(QUEUES, len(dispatch.layouts))
    return Cargo(loader.hold, loader.ranks[suborders], memory, trials, checks, is_plain)


@inlined(refcount=False)
def is_known_misfit(memory: Integers, key: int) -> bool:
    return bool(memory[key >> 1 & MEMORY - 1] == key)


@inlined(refcount=False)
def can_load(
    cargo: Cargo, orders: Records, visits: Records, route: int, key: int, first: int
) -> bool:
    """Whether the route can carry ``first``, which is its first order or a new one, and the rest.

    ``key`` is that of all these orders.
    """
    slot = key >> 1 & MEMORY - 1
    if cargo.is_plain or cargo.memory[slot] & ~1 == key:
        return cargo.is_plain or bool(cargo.memory[slot] & 1)
    hold, count, order = cargo.hold, signed(0), first
    while order < len(orders):
        for member in range(orders[order].first, orders[order].first + orders[order].count):
            hold.load[count] = cargo.members[member]
            count += 1
        order = visits[order if visits[order].route == route else len(orders) + route].next

    trials = cargo.trials[route % QUEUES]
    configuration = find_configuration(hold, count, trials, signed(0))
    cargo.checks[route % QUEUES] += 1
    if not cargo.checks[route % QUEUES] % CHECKS_PER_SORT:
        reorder(hold.zones, hold.sections, trials, hold.scratch)
    fits = configuration != NO_CONFIGURATION
    if fits:
        promote(trials, configuration)
    cargo.memory[slot] = key + fits
    return fits
