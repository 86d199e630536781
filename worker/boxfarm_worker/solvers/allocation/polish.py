"""Choosing among equally good plans, once the race is over.

First fewer_moves.py sends real orders back to yesterday's factories. Then, if the day has an
outlook, random swaps are kept that leave the deviation as it is and lower

    sum over cells of |count[f,r] - outlook[f,r]|

or leave that too as it is and move no more real orders. Both steps are our own.
costed_polish.py takes the same steps on a costed day.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.serialise import cells_of
from boxfarm_worker.jit.compiling import kernel
from boxfarm_worker.solvers.allocation import (
    costed_polish,
    exchange_search,
    fewer_moves,
    relaxation,
    steady,
)
from boxfarm_worker.solvers.allocation.pairwise import SwapSearch, SwapState, shift
from boxfarm_worker.solvers.allocation.sample import sample_day

# Tuning values, not derived.
TRIES_PER_ORDER = 100
"""Swaps tried in a slice, for each order of the day."""
MAX_TRIES_IN_SLICE = 100_000
"""Caps a slice on a large day."""
MAX_SLICES = 30
"""Bounds the search by work, so that it repeats exactly."""
PATIENCE_SLICES = 3
"""Slices without a gain after which it ends."""


def polish(day: Day, plan: Plan, prices: Prices | None, seconds: float) -> Plan:
    """Move few real orders and then, if the day has an outlook, come as near to it as may be."""
    deadline = time.monotonic() + seconds
    if not day.is_plain:
        return costed_polish.polish(day, plan, prices, deadline)
    plan = fewer_moves.reduce_moves(day, plan, prices, seconds)
    if day.outlook is None or not day.num_orders or time.monotonic() > deadline:
        return plan
    return _approach_outlook(day, plan, cells_of(day, day.outlook), MAX_SLICES, deadline)


def warm_ups(day: Day | None) -> list[Callable[[], None]]:
    plain = [steady.warm_up, relaxation.warm_up]
    plain += [_warm_up_outlook] if day is None or day.outlook is not None else []
    costed = [exchange_search.warm_up, _warm_up_costed]
    return [*plain, *costed] if day is None else plain if day.is_plain else costed


def _warm_up_outlook() -> None:
    day = sample_day()
    _approach_outlook(day, steady.steady_start(day), day.yesterday, 1, np.inf)


def _warm_up_costed() -> None:
    day = replace(sample_day(is_costed=True), outlook={})
    costed_polish.polish(day, steady.steady_start(day), None, np.inf)


def _approach_outlook(
    day: Day, plan: Plan, outlook: NDArray[np.int64], slices: int, deadline: float
) -> Plan:
    """``outlook`` is (factories, recipes), and ``deadline`` a reading of ``time.monotonic``."""
    search = SwapSearch(day, plan.copy(), seed=0)
    to_outlook = search.state._replace(surplus=day.counts(plan) - outlook)
    idle = 0
    for _ in range(slices):
        if idle == PATIENCE_SLICES or time.monotonic() > deadline:
            break
        tries = min(MAX_TRIES_IN_SLICE, TRIES_PER_ORDER * day.num_orders)
        positions = search.random.integers(day.num_orders, size=(tries, 2))
        gained = _swap_towards(search.state, to_outlook, day.was, day.is_first, positions)
        idle = 0 if gained else idle + 1
    return search.state.plan


@kernel
def _swap_towards(
    to_yesterday: SwapState,
    to_outlook: SwapState,
    was: Plan,
    is_first: bool,
    positions: NDArray[np.int64],
) -> int:
    """Try each swap in ``positions``, which is (tries, 2). Returns how much nearer the outlook is.

    The two states share every array but ``surplus``. ``was`` and ``is_first`` are the day's.
    """
    order_at, plan, eligible = to_yesterday.order_at, to_yesterday.plan, to_yesterday.eligible
    gained = 0
    for pair in range(len(positions)):
        position, other_position = positions[pair, 0], positions[pair, 1]
        order, other = order_at[position], order_at[other_position]
        here, there = plan[order], plan[other]
        if here == there or not (eligible[order, there] and eligible[other, here]):
            continue
        if not _exchange(to_yesterday, order, other, here, there) or is_first:
            rise = _exchange(to_outlook, order, other, here, there)
            moves = (was[order] == here) - (was[order] == there)
            moves += (was[other] == there) - (was[other] == here)
            if rise < 0 or (rise == 0 and moves <= 0):
                order_at[position], order_at[other_position] = other, order
                plan[order], plan[other] = there, here
                gained -= rise
                continue
            _exchange(to_outlook, order, other, there, here)
        _exchange(to_yesterday, order, other, there, here)
    return gained


@kernel
def _exchange(state: SwapState, order: int, other: int, here: int, there: int) -> int:
    """Swap two orders in the surpluses alone. Returns the rise in the sum of their sizes."""
    return shift(state, order, here, there) + shift(state, other, there, here)
