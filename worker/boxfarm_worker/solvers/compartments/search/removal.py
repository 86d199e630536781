"""The six ways to take orders out of their routes: section 4.2 of the thesis."""

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.solvers.compartments.primitives import (
    TAG,
    TAG_BITS,
    Integers,
    Records,
    sort,
    uniform,
)
from boxfarm_worker.solvers.compartments.search.tours import UNROUTED, Roads, unlink

REMOVALS = BY_DISTANCE, BY_TIME, BY_CONTENTS, AT_RANDOM, WORST, BY_CUSTOMER = range(6)
RELATED_SKEW, WORST_SKEW = 6.0, 3.0
NEAR_SHARE = 0.7
"""The share of the orders, nearest first, among which time and contents are compared."""


@inlined(refcount=False)
def _skewed(dice: NDArray[np.uint64], count: int, power: float) -> int:
    """A rank below ``count``; the higher the power, the likelier the first."""
    return signed(uniform(dice) ** power * count)


@inlined(refcount=False)
def _list_nearest(roads: Roads, visits: Records, order: int, count: int, found: Integers) -> None:
    """The ``count`` routed orders nearest to this one, of which there must be as many."""
    index = 0
    for rank in range(len(roads.places)):
        place = roads.places[roads.nearest[visits[order].place, rank]]
        for other in range(place.first, place.first + place.count):
            found[index] = other
            index += visits[other].route != UNROUTED
            if index == count:
                return


@inlined(refcount=False)
def _unlikeness(profiles: Integers, order: int, other: int) -> int:
    """How far two orders differ in what they need of each temperature, up to ``TAG``."""
    total, count = 0.0, 0
    for temperature in range(profiles.shape[1]):
        mine, theirs = profiles[order, temperature], profiles[other, temperature]
        if mine or theirs:
            total += abs(mine - theirs) / max(mine, theirs)
            count += 1
    return int(TAG * total / count)


@inlined(refcount=False)
def _rank_by_saving(arcs: Records, visits: Records, ranking: Integers, count: int) -> None:
    """Give each order of the ranking minus the distance that its removal saves as its key."""
    for index in range(count):
        order = ranking[index] & TAG
        visit = visits[order]
        before, after = visits[visit.previous].place, visits[visit.next].place
        detour = arcs[before, visit.place].cost + arcs[visit.place, after].cost
        ranking[index] = round(arcs[before, after].cost - detour) << TAG_BITS | order


@inlined(refcount=False)
def _settle(ranking: Integers, count: int) -> None:
    """Sort what is nearly sorted."""
    for index in range(1, count):
        value, slot = ranking[index], index
        while slot and ranking[slot - 1] > value:
            ranking[slot] = ranking[slot - 1]
            slot -= 1
        ranking[slot] = value


@inlined(refcount=False)
def remove(
    roads: Roads,
    visits: Records,
    routes: Records,
    removal: int,
    wanted: int,
    scratch: Integers,
    dice: NDArray[np.uint64],
) -> None:
    """Take out ``wanted`` orders, or all if there are fewer. The routes are left stale."""
    ranking, removed = scratch[: len(roads.orders)], scratch[len(roads.orders) :]
    count = signed(0)
    for order in range(len(roads.orders)):
        ranking[count] = order
        count += visits[order].route != UNROUTED
    wanted = min(wanted, count)
    if not wanted:
        return
    seed = ranking[int(uniform(dice) * count)]

    is_related = removal in (BY_TIME, BY_CONTENTS)
    if is_related:
        count = max(int(NEAR_SHARE * count), wanted)
        _list_nearest(roads, visits, seed, count, ranking)
        for index in range(count):
            other = ranking[index]
            gap = abs(visits[other].start - visits[seed].start)
            key = gap if removal == BY_TIME else _unlikeness(roads.profiles, seed, other)
            ranking[index] = (key if other != seed else -1) << TAG_BITS | other
    elif removal == WORST:
        _rank_by_saving(roads.arcs, visits, ranking, count)
    if is_related or removal == WORST:
        sort(ranking, count)

    order = seed
    for step in range(wanted):
        if removal == BY_DISTANCE:
            if step:
                rank, anchor = (
                    _skewed(dice, count, RELATED_SKEW),
                    removed[int(uniform(dice) * step)],
                )
                _list_nearest(roads, visits, anchor, rank + 1, ranking)
                order = ranking[rank]
        elif removal in (AT_RANDOM, BY_CUSTOMER):
            place, order = roads.places[visits[order].place], UNROUTED
            for other in range(place.first, place.first + place.count * (removal == BY_CUSTOMER)):
                order = other if visits[other].route != UNROUTED else order
            while order == UNROUTED or visits[order].route == UNROUTED:
                order = int(uniform(dice) * len(roads.orders))
        else:
            if removal == WORST and step:
                _rank_by_saving(roads.arcs, visits, ranking, count)
                _settle(ranking, count)
            power = RELATED_SKEW if is_related else WORST_SKEW
            rank = _skewed(dice, count, power) if step or not is_related else 0
            order = ranking[rank] & TAG
            for index in range(rank, count - 1):
                ranking[index] = ranking[index + 1]
        unlink(visits, routes, order)
        removed[step] = order
        count -= 1
