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
from boxfarm_worker.solvers.allocation.board import AllocationBoard
from boxfarm_worker.solvers.allocation.pairwise import Layout, Search, swap

ITERATIONS = 1_500
SAMPLE_SIZE = 100
NO_SEAT = -1


def solve(day: Day, board: AllocationBoard) -> None:
    pairwise.run(_iterate, ITERATIONS, day, board)


def warm_up() -> None:
    pairwise.rehearse(_iterate)


def _iterate(search: Search, iterations: int) -> Iterator[None]:
    for _ in range(iterations):
        factories = search.random.permutation(search.day.num_factories)
        for source in factories.tolist():
            draws = search.random.integers(2**62, size=(len(factories), 2))
            search.best_deviation += _try_targets(search.layout, source, factories, draws)
            yield


@kernel
def _try_targets(
    layout: Layout, source: int, targets: NDArray[np.int64], draws: NDArray[np.int64]
) -> int:
    """Try a swap with each target. Returns the rise in deviation, which is never positive."""
    total = 0
    for target in targets:
        if target == source:
            continue
        seat = _candidate(layout, source, target, draws[target, 0])
        other_seat = _candidate(layout, target, source, draws[target, 1])
        if seat != NO_SEAT and other_seat != NO_SEAT:
            rise = swap(layout, seat, other_seat)
            if rise < 0:
                total += rise
            else:
                swap(layout, seat, other_seat)
    return total


@kernel
def _candidate(layout: Layout, source: int, target: int, draw: int) -> int:
    """The seat of the sampled order that the recipe differences most favour sending to target."""
    first = layout.first_seats[source]
    load = layout.first_seats[source + 1] - first
    best_seat, best_match = NO_SEAT, 0
    for step in range(min(load, SAMPLE_SIZE)):
        seat = first + (draw + step) % load
        order = layout.seated[seat]
        if not layout.eligible[order, target]:
            continue
        match = 0
        for item in range(layout.starts[order], layout.starts[order + 1]):
            recipe = layout.recipes[item]
            match += 1 if layout.change[source, recipe] > 0 else -1
            match += 1 if layout.change[target, recipe] < 0 else -1
        if best_seat == NO_SEAT or match > best_match:
            best_seat, best_match = seat, match
    return best_seat
