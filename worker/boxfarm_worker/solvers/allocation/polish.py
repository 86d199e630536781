"""Choosing among equally good plans, once the race is over."""

import time

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.serialise import cells_of
from boxfarm_worker.jit.compiling import kernel
from boxfarm_worker.solvers.allocation import steady
from boxfarm_worker.solvers.allocation.pairwise import Layout, Search, shift
from boxfarm_worker.solvers.allocation.sample import sample_day

TRIES_IN_SLICE = 100_000
MOST_SLICES = 30
PATIENCE_SLICES = 3


def polish(day: Day, plan: Plan, prices: Prices | None, seconds: float) -> Plan:
    """Move few real orders and then, if the day has an outlook, come as near to it as may be."""
    deadline = time.monotonic() + seconds
    plan = steady.polish(day, plan, prices, seconds)
    if day.outlook is None or not day.num_orders:
        return plan
    return _approach(day, plan, cells_of(day, day.outlook), MOST_SLICES, deadline)


def warm_up() -> None:
    steady.warm_up()
    day = sample_day()
    _approach(day, steady.steady_start(day), day.yesterday, 1, np.inf)


def _approach(
    day: Day, plan: Plan, outlook: NDArray[np.int64], slices: int, deadline: float
) -> Plan:
    search = Search(day, plan.copy(), seed=0)
    ahead = search.layout._replace(change=day.counts(plan) - outlook)
    idle = 0
    for _ in range(slices):
        if idle == PATIENCE_SLICES or time.monotonic() > deadline:
            break
        tries = min(TRIES_IN_SLICE, 100 * day.num_orders)
        seats = search.random.integers(day.num_orders, size=(tries, 2))
        idle = 0 if _swap_towards(search.layout, ahead, day.was, day.is_first, seats) else idle + 1
    return search.layout.plan


@kernel
def _swap_towards(
    behind: Layout, ahead: Layout, was: Plan, is_first: bool, seats: NDArray[np.int64]
) -> int:
    """Try each pair of seats. The two layouts differ only in what their counts are set against."""
    gained = 0
    for pair in range(len(seats)):
        seat, other_seat = seats[pair, 0], seats[pair, 1]
        order, other = behind.seated[seat], behind.seated[other_seat]
        here, there = behind.plan[order], behind.plan[other]
        if here == there or not (behind.eligible[order, there] and behind.eligible[other, here]):
            continue
        if not _exchange(behind, order, other, here, there) or is_first:
            rise = _exchange(ahead, order, other, here, there)
            moves = (was[order] == here) - (was[order] == there)
            moves += (was[other] == there) - (was[other] == here)
            if rise < 0 or (rise == 0 and moves <= 0):
                behind.seated[seat], behind.seated[other_seat] = other, order
                behind.plan[order], behind.plan[other] = there, here
                gained -= rise
                continue
            _exchange(ahead, order, other, there, here)
        _exchange(behind, order, other, there, here)
    return gained


@kernel
def _exchange(layout: Layout, order: int, other: int, here: int, there: int) -> int:
    return shift(layout, order, here, there) + shift(layout, other, there, here)
