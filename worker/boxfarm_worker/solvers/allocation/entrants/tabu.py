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
from boxfarm_worker.solvers.allocation.board import AllocationBoard
from boxfarm_worker.solvers.allocation.pairwise import Layout, Search, shift, swap

ITERATIONS = 500
TENURE = 20
SAMPLE_SIZE = 100
RANDOM_SWAP_PERIOD = 100
RANDOM_SWAP_ATTEMPTS = 100
ITEMS_PER_SLICE = 1_000_000
NOBODY = -1


def solve(day: Day, board: AllocationBoard) -> None:
    pairwise.run(_iterate, ITERATIONS, day, board)


def warm_up() -> None:
    pairwise.rehearse(_iterate)


def _iterate(search: Search, iterations: int) -> Iterator[None]:
    day, layout, random = search.day, search.layout, search.random
    search.best_plan, deviation = layout.plan.copy(), search.best_deviation
    moved_since_best: set[int] = set()
    # A ring with a row for each iteration, so that a swap expires by being overwritten.
    tabu = np.full((TENURE, 2), NOBODY, np.int64)
    sample_size = min(SAMPLE_SIZE, day.num_orders)
    items_per_seat = day.num_factories * sample_size * day.total // day.num_orders
    seats_per_slice = max(1, ITEMS_PER_SLICE // items_per_seat)

    def make(seats: list[int]) -> None:
        nonlocal deviation
        deviation += swap(layout, *seats)
        moved_since_best.update(layout.seated[seats].tolist())
        if deviation < search.best_deviation:
            moved = list(moved_since_best)
            search.best_plan[moved], search.best_deviation = layout.plan[moved], deviation
            moved_since_best.clear()

    for iteration in range(1, iterations + 1):
        sample = random.choice(day.num_orders, sample_size, replace=False)
        best_rise, best_seats, aspiration = 0, [], search.best_deviation - deviation
        for start in range(0, sample_size, seats_per_slice):
            part = sample[start : start + seats_per_slice]
            draws = random.integers(2**62, size=(len(part), day.num_factories))
            rise, *seats = _best_swap(layout, part, draws, tabu, aspiration)
            if rise < best_rise:
                best_rise, best_seats = rise, seats
            yield
        tabu[iteration % TENURE] = layout.seated[best_seats] if best_seats else NOBODY
        if best_seats:
            make(best_seats)
        if iteration % RANDOM_SWAP_PERIOD == 0 and (seats := _random_swap(layout, random)):
            make(seats)


def _random_swap(layout: Layout, random: np.random.Generator) -> list[int]:
    """Two seats whose orders may change places; none if such pairs are too rare to find."""
    seats = random.integers(len(layout.seated), size=(RANDOM_SWAP_ATTEMPTS, 2))
    orders = layout.seated[seats]
    homes = layout.plan[orders]
    is_allowed = (homes[:, 0] != homes[:, 1]) & layout.eligible[orders, homes[:, ::-1]].all(axis=1)
    return list(seats[is_allowed][:1].ravel().tolist())


@kernel
def _best_swap(
    layout: Layout,
    seats: NDArray[np.int64],
    draws: NDArray[np.int64],
    tabu: NDArray[np.int64],
    aspiration: int,
) -> tuple[int, int, int]:
    """The best swap's rise in deviation and its two seats. The rise is 0 if none improves.

    A tabu swap counts only if its rise is below ``aspiration``, and so gives a new best plan.
    """
    best_rise, best_seat, best_other_seat = 0, NOBODY, NOBODY
    for index in range(len(seats)):
        order = layout.seated[seats[index]]
        here = layout.plan[order]
        for there in range(len(layout.change)):
            if there == here or not layout.eligible[order, there]:
                continue
            first = layout.first_seats[there]
            load = layout.first_seats[there + 1] - first
            outward = shift(layout, order, here, there)
            for step in range(min(load, SAMPLE_SIZE)):
                other_seat = first + (draws[index, there] + step) % load
                other = layout.seated[other_seat]
                if not layout.eligible[other, here]:
                    continue
                rise = outward + shift(layout, other, there, here)
                shift(layout, other, here, there)
                if rise < best_rise and (rise < aspiration or not _is_tabu(tabu, order, other)):
                    best_rise, best_seat, best_other_seat = rise, seats[index], other_seat
            shift(layout, order, there, here)
    return best_rise, best_seat, best_other_seat


@kernel
def _is_tabu(tabu: NDArray[np.int64], order: int, other: int) -> bool:
    for row in range(len(tabu)):
        first, second = tabu[row, 0], tabu[row, 1]
        if (first == order and second == other) or (first == other and second == order):
            return True
    return False
