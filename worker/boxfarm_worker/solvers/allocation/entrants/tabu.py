"""`tabu`: the dissertation's tabu search (section 4.3.2).

Each iteration samples orders, pairs each with a sample from every other factory, and makes the
best improving swap that is not tabu. Now and then a random swap is made whatever it costs.

The dissertation does not give the size of the second sample, which is taken to be that of the
first. A swap is tabu if it exchanges the same two orders, in either direction.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.jit.compiling import kernel
from boxfarm_worker.solvers.allocation import pairwise
from boxfarm_worker.solvers.allocation.board import AllocationBoard, declines_costs
from boxfarm_worker.solvers.allocation.pairwise import SwapSearch, SwapState, shift, swap

ITERATIONS = 500
"""As in the dissertation. The user's ``iterations`` replaces it."""
TENURE = 20
"""Iterations for which a swap stays tabu."""
SAMPLE_SIZE = 100
"""Orders sampled in an iteration, and partners for each from every other factory."""
RANDOM_SWAP_PERIOD = 100
"""Iterations between random swaps."""
RANDOM_SWAP_ATTEMPTS = 100
"""Pairs drawn in search of one that may be swapped."""
ITEMS_PER_SLICE = 1_000_000
"""About how many items are looked at between two checks of the board."""
NONE = -1
"""No order or position."""


def solve(day: Day, board: AllocationBoard) -> None:
    if declines_costs(day, board):
        return
    pairwise.run(_iterate, ITERATIONS, day, board)


def warm_up() -> None:
    pairwise.warm_up(_iterate)


def _iterate(search: SwapSearch, iterations: int) -> Iterator[None]:
    day, state, random = search.day, search.state, search.random
    search.best_plan, deviation = state.plan.copy(), search.best_deviation
    moved_since_best: set[int] = set()
    # A ring with a row for each iteration, so that a swap expires by being overwritten.
    tabu = np.full((TENURE, 2), NONE, np.int64)
    sample_size = min(SAMPLE_SIZE, day.num_orders)
    items_per_position = day.num_factories * sample_size * day.total // day.num_orders
    positions_per_slice = max(1, ITEMS_PER_SLICE // items_per_position)

    def make(positions: list[int]) -> None:
        nonlocal deviation
        deviation += swap(state, *positions)
        moved_since_best.update(state.order_at[positions].tolist())
        if deviation < search.best_deviation:
            moved = list(moved_since_best)
            search.best_plan[moved], search.best_deviation = state.plan[moved], deviation
            moved_since_best.clear()

    for iteration in range(1, iterations + 1):
        sample = random.choice(day.num_orders, sample_size, replace=False)
        best_rise, best_positions, aspiration = 0, [], search.best_deviation - deviation
        for start in range(0, sample_size, positions_per_slice):
            part = sample[start : start + positions_per_slice]
            draws = random.integers(pairwise.DRAW_LIMIT, size=(len(part), day.num_factories))
            rise, *positions = _best_swap(state, part, draws, tabu, aspiration)
            if rise < best_rise:
                best_rise, best_positions = rise, positions
            yield
        tabu[iteration % TENURE] = state.order_at[best_positions] if best_positions else NONE
        if best_positions:
            make(best_positions)
        if iteration % RANDOM_SWAP_PERIOD == 0 and (positions := _random_swap(state, random)):
            make(positions)


def _random_swap(state: SwapState, random: np.random.Generator) -> list[int]:
    """Two positions whose orders may change places; none if such pairs are too rare to find."""
    positions = random.integers(len(state.order_at), size=(RANDOM_SWAP_ATTEMPTS, 2))
    orders = state.order_at[positions]
    factories = state.plan[orders]
    is_allowed = (factories[:, 0] != factories[:, 1]) & state.eligible[
        orders, factories[:, ::-1]
    ].all(axis=1)
    return list(positions[is_allowed][:1].ravel().tolist())


@kernel
def _best_swap(
    state: SwapState,
    positions: NDArray[np.int64],
    draws: NDArray[np.int64],
    tabu: NDArray[np.int64],
    aspiration: int,
) -> tuple[int, int, int]:
    """The best swap's rise in deviation and its two positions. The rise is 0 if none improves.

    A tabu swap counts only if its rise is below ``aspiration``, and so gives a new best plan.
    ``draws`` is (len(positions), factories): where each sample of partners begins. ``tabu`` is
    (TENURE, 2): the orders of the recent swaps.
    """
    best_rise, best_position, best_other_position = 0, NONE, NONE
    for index in range(len(positions)):
        order = state.order_at[positions[index]]
        here = state.plan[order]
        for there in range(len(state.surplus)):
            if there == here or not state.eligible[order, there]:
                continue
            first = state.factory_starts[there]
            load = state.factory_starts[there + 1] - first
            outward = shift(state, order, here, there)
            for step in range(min(load, SAMPLE_SIZE)):
                other_position = first + (draws[index, there] + step) % load
                other = state.order_at[other_position]
                if not state.eligible[other, here]:
                    continue
                rise = outward + shift(state, other, there, here)
                shift(state, other, here, there)
                if rise < best_rise and (rise < aspiration or not _is_tabu(tabu, order, other)):
                    best_rise, best_position, best_other_position = (
                        rise,
                        positions[index],
                        other_position,
                    )
            shift(state, order, there, here)
    return best_rise, best_position, best_other_position


@kernel
def _is_tabu(tabu: NDArray[np.int64], order: int, other: int) -> bool:
    for row in range(len(tabu)):
        first, second = tabu[row, 0], tabu[row, 1]
        if (first == order and second == other) or (first == other and second == order):
            return True
    return False
