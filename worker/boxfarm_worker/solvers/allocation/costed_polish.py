"""The polish of a costed day: exchanges that change no cost at all.

First the search of exchanges.py sends real orders back to yesterday's factories. Then, with an
outlook, random swaps bring the recipe counts nearer to it, as in polish.py.
"""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices, opening_prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.serialise import cells_of
from boxfarm_worker.jit.compiling import kernel
from boxfarm_worker.solvers.allocation import exchanges
from boxfarm_worker.solvers.allocation.exchange_search import initial_state, slice_work
from boxfarm_worker.solvers.allocation.exchange_state import (
    ExchangeState,
    cells_change,
    end_trial,
    move,
)
from boxfarm_worker.solvers.allocation.needs import scales_of
from boxfarm_worker.solvers.allocation.pairwise import SwapSearch, SwapState, shift
from boxfarm_worker.solvers.allocation.reduced_costs import exact_reduced_costs
from boxfarm_worker.solvers.allocation.steady import moving_costs

# Tuning values, not derived. Costs are in line costs.
TOLERANCE = 1e-9
"""A change in cost that counts as none."""
MOVING_COST = 0.5
"""What the search is charged for each real order that is away from yesterday's factory."""
WIDEST = 0.05
"""An option whose reduced cost exceeds that of the order's present one by more is barred."""
MAX_SLICES = 30
"""Bounds each step by work, so that it repeats exactly."""
PATIENCE_SLICES = 3
"""Slices without a gain after which a step ends."""
SWAPS_PER_SLICE = 20_000


def polish(day: Day, plan: Plan, prices: Prices | None, deadline: float) -> Plan:
    """``deadline`` is a reading of ``time.monotonic``."""
    # With a cost of moving, the race has already weighed every move.
    wants_steady = not day.costs.move_cost and day.moved(plan) > 0
    if not (wants_steady or (day.outlook is not None and day.num_orders)):
        return plan
    prices, unit = prices or opening_prices(day), scales_of(day).line_cost
    reduced = exact_reduced_costs(day, prices)
    if time.monotonic() > deadline:
        return plan
    present = reduced[np.arange(day.num_orders), plan][:, np.newaxis]
    charged = reduced + MOVING_COST * unit * moving_costs(day, 1)
    guides = np.where(reduced <= present + WIDEST * unit, charged, np.inf)
    if time.monotonic() > deadline:
        return plan
    state = initial_state(day, plan, prices, reduced, guides, seed=0)

    def reduce_moves() -> bool:
        before = day.moved(state.best)
        exchanges.search(state, slice_work(day), 0.0, unit, TOLERANCE * unit)
        return day.moved(state.best) < before

    if wants_steady:
        _repeat_while_gaining(reduce_moves, deadline)
    if day.outlook is None or state.counters[0]["num_over"]:
        return state.best
    swaps = SwapSearch(day, state.plan, seed=0)
    to_outlook = swaps.state._replace(surplus=day.counts(state.plan) - cells_of(day, day.outlook))

    def approach_outlook() -> bool:
        pairs = swaps.random.integers(
            day.num_orders, size=(min(SWAPS_PER_SLICE, 4 * day.num_orders**2), 2)
        )
        return _swap_towards(state, to_outlook, pairs, TOLERANCE * unit) > 0

    _repeat_while_gaining(approach_outlook, deadline)
    return state.plan


def _repeat_while_gaining(step: Callable[[], bool], deadline: float) -> None:
    idle = 0
    for _ in range(MAX_SLICES):
        if idle == PATIENCE_SLICES or time.monotonic() > deadline:
            return
        idle = 0 if step() else idle + 1


@kernel
def _swap_towards(
    state: ExchangeState, to_outlook: SwapState, pairs: NDArray[np.int64], tolerance: float
) -> int:
    """Try each swap of two orders in ``pairs``. Returns how much nearer the outlook is."""
    gained, reduced = 0, state.reduced_costs
    for pair in range(len(pairs)):
        order, other = pairs[pair, 0], pairs[pair, 1]
        here, there = state.plan[order], state.plan[other]
        change = reduced[order, there] + reduced[other, here]
        if here == there or change == np.inf:
            continue
        rise = shift(to_outlook, order, here, there) + shift(to_outlook, other, there, here)
        is_kept = False
        if rise < 0:
            change += cells_change(state, order, here, there) - reduced[order, here]
            move(state, order, there)
            change += cells_change(state, other, there, here) - reduced[other, there]
            move(state, other, here)
            state.chain[0, 0], state.chain[0, 1] = order, here
            state.chain[1, 0], state.chain[1, 1] = other, there
            is_kept = abs(change) <= tolerance
            end_trial(state, 2, is_kept)
        if is_kept:
            gained -= rise
        else:
            shift(to_outlook, order, there, here)
            shift(to_outlook, other, here, there)
    return gained
