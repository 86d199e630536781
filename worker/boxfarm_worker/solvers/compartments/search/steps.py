"""The compiled loop: remove, insert, and keep or undo."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined, kernel, signed
from boxfarm_worker.solvers.compartments.primitives import TAG, Integers, Records, records
from boxfarm_worker.solvers.compartments.search.cargo import Cargo, can_load
from boxfarm_worker.solvers.compartments.search.insertion import Bank, choose, fill_bank, strike_off
from boxfarm_worker.solvers.compartments.search.removal import remove
from boxfarm_worker.solvers.compartments.search.tours import UNROUTED, Roads, link, refresh, unlink

TRIAL, CURRENT, BEST = range(3)
OUTCOMES = FRUITLESS, ACCEPTED, BETTER, RECORD = range(4)
SEEN = 2**16


class Walk(NamedTuple):
    """The first three arrays hold the solution on trial, the current one and the best."""

    visits: Records
    routes: Records
    values: Records
    seen: Integers
    """Fingerprints of solutions that have been accepted."""
    scratch: Integers
    dice: NDArray[np.uint64]


def begin_walk(visits: Records, routes: Records, seed: int) -> Walk:
    values = records(3, "unrouted", "cost")
    values["unrouted"] = 2**62
    seen, scratch = np.zeros(SEEN, np.int64), np.zeros(2 * len(visits), np.int64)
    dice = np.array([seed], np.uint64)
    return Walk(np.tile(visits, (3, 1)), np.tile(routes, (3, 1)), values, seen, scratch, dice)


def new_steps(count: int) -> Records:
    """A step is accepted if it adds less than its ``tolerance``. It notes its ``outcome``."""
    return records(count, "removal count regret outcome", "noise tolerance")


@inlined(refcount=False)
def _copy(visits: Records, routes: Records, values: Records, source: int, target: int) -> None:
    for index in range(visits.shape[1]):
        visits[target, index] = visits[source, index]
    for index in range(routes.shape[1]):
        routes[target, index] = routes[source, index]
    values[target] = values[source]


@inlined(refcount=False)
def _is_within(values: Records, rival: int, tolerance: float) -> bool:
    """Whether the trial leaves less behind than the rival, or as much at a cost within reach."""
    if values[TRIAL].unrouted != values[rival].unrouted:
        return bool(values[TRIAL].unrouted < values[rival].unrouted)
    return bool(values[TRIAL].cost < values[rival].cost + tolerance)


@kernel(refcount=False)
def take_steps(roads: Roads, cargo: Cargo, bank: Bank, walk: Walk, steps: Records) -> None:
    arcs, orders, values = roads.arcs, roads.orders, walk.values
    visits, routes = walk.visits[TRIAL], walk.routes[TRIAL]
    for number in range(len(steps)):
        step = steps[number]
        remove(roads, visits, routes, step.removal, step.count, walk.scratch, walk.dice)
        for index in range(len(routes)):
            if routes[index].is_stale:
                # A short cut may be slower, and the heuristic may fail on part of a load that it
                # packed. Such a route gives up its first orders until it is sound.
                while True:
                    is_punctual = refresh(arcs, orders, visits, routes, index)
                    first, key = visits[len(orders) + index].next, routes[index].key
                    if not key or (
                        is_punctual and can_load(cargo, orders, visits, index, key, first)
                    ):
                        break
                    unlink(visits, routes, first)
                routes[index].is_stale = False

        fill_bank(orders, visits, routes, bank, walk.dice)
        while True:
            index = choose(
                arcs, orders, visits, routes, bank, cargo.memory, step.regret, step.noise, walk.dice
            )
            if index == UNROUTED:
                break
            # The load is the dearest check, so only the insertion that was chosen gets it.
            row = bank.rows[index]
            route, offer = bank.columns[row.column], bank.offers[index, row.column]
            key = routes[route].key
            if can_load(cargo, orders, visits, route, key ^ orders[row.order].key, row.order):
                link(visits, row.order, offer.after)
                refresh(arcs, orders, visits, routes, route)
                strike_off(routes, bank, index, not key)
            else:
                offer.cost, row.is_stale = bank.never, True

        trial, fingerprint = values[TRIAL], 0
        trial.unrouted = trial.cost = 0
        for order in range(len(orders)):
            trial.unrouted += orders[order].size * (visits[order].route == UNROUTED)
        for index in range(len(routes)):
            trial.cost += routes[index].cost
            # Both factors are cut short, since a signed overflow is undefined.
            fingerprint ^= (routes[index].key >> 30) * (int(routes[index].cost) & TAG | 1)

        source, target, step.outcome = signed(CURRENT), signed(TRIAL), FRUITLESS
        if _is_within(values, signed(CURRENT), step.tolerance):
            source, target = target, source
            if walk.seen[fingerprint & SEEN - 1] != fingerprint:
                walk.seen[fingerprint & SEEN - 1] = fingerprint
                step.outcome = BETTER if _is_within(values, signed(CURRENT), 0.0) else ACCEPTED
        if _is_within(values, signed(BEST), 0.0):
            step.outcome = RECORD
            _copy(walk.visits, walk.routes, values, signed(TRIAL), signed(BEST))
        _copy(walk.visits, walk.routes, values, source, target)
