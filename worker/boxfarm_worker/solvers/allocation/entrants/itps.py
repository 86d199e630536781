"""`itps`: the dissertation's iterative targeted pairwise swap (section 4.3.1).

Each iteration visits every ordered pair of factories, in a shuffled sequence, tries one swap
between them, and keeps it only if the deviation falls.

The dissertation says only that candidates are found "based on" the recipe differences. Here each
side puts forward, from a sample of its orders, the one that best matches what it has too much of
and the other side too little.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.jit.compiling import kernel
from boxfarm_worker.solvers.allocation import pairwise
from boxfarm_worker.solvers.allocation.board import AllocationBoard, declines_costs
from boxfarm_worker.solvers.allocation.pairwise import SwapSearch, SwapState, swap

ITERATIONS = 1_500
"""As in the dissertation. The user's ``iterations`` replaces it."""
SAMPLE_SIZE = 100
"""Orders that each side compares. Our own choice."""
NO_POSITION = -1


def solve(day: Day, board: AllocationBoard) -> None:
    if declines_costs(day, board):
        return
    pairwise.run(_iterate, ITERATIONS, day, board)


def warm_up() -> None:
    pairwise.warm_up(_iterate)


def _iterate(search: SwapSearch, iterations: int) -> Iterator[None]:
    for _ in range(iterations):
        factories = search.random.permutation(search.day.num_factories)
        for source in factories.tolist():
            draws = search.random.integers(pairwise.DRAW_LIMIT, size=(len(factories), 2))
            search.best_deviation += _try_targets(search.state, source, factories, draws)
            yield


@kernel
def _try_targets(
    state: SwapState, source: int, targets: NDArray[np.int64], draws: NDArray[np.int64]
) -> int:
    """Try a swap with each target. Returns the rise in deviation, which is never positive.

    ``targets`` is (factories,), shuffled. ``draws`` is (factories, 2): each side's random offset.
    """
    total = 0
    for target in targets:
        if target == source:
            continue
        position = _candidate(state, source, target, draws[target, 0])
        other_position = _candidate(state, target, source, draws[target, 1])
        if position != NO_POSITION and other_position != NO_POSITION:
            rise = swap(state, position, other_position)
            if rise < 0:
                total += rise
            else:
                swap(state, position, other_position)
    return total


@kernel
def _candidate(state: SwapState, source: int, target: int, draw: int) -> int:
    """The position of the sampled order that the surpluses most favour sending to the target."""
    first = state.factory_starts[source]
    load = state.factory_starts[source + 1] - first
    best_position, best_match = NO_POSITION, 0
    for step in range(min(load, SAMPLE_SIZE)):
        position = first + (draw + step) % load
        order = state.order_at[position]
        if not state.eligible[order, target]:
            continue
        match = 0
        for item in range(state.starts[order], state.starts[order + 1]):
            recipe = state.recipes[item]
            match += 1 if state.surplus[source, recipe] > 0 else -1
            match += 1 if state.surplus[target, recipe] < 0 else -1
        if best_position == NO_POSITION or match > best_match:
            best_position, best_match = position, match
    return best_position
