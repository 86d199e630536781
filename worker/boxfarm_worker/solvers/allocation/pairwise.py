"""What the dissertation's two heuristics share: 1:1 swaps, and a search that can be resumed.

A swap leaves every factory's load alone, so capacities hold without being checked.
"""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.schema import Allocation, AllocationInstance, Factory, Order
from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.solvers.allocation.board import AllocationBoard, starting_plan

OFFER_SECONDS = 0.1


class Layout(NamedTuple):
    """The current plan, in the form that kernels work on. Each order sits in a *seat*."""

    starts: NDArray[np.int64]
    recipes: NDArray[np.int32]
    eligible: NDArray[np.bool_]
    plan: Plan
    seated: NDArray[np.int64]
    """Each seat's order. They are shuffled, so a run of seats is a random sample."""
    first_seats: NDArray[np.int64]
    """Factory ``f`` has the seats ``first_seats[f]:first_seats[f + 1]``."""
    change: NDArray[np.int64]
    """Factories by recipes: today's count less yesterday's."""


class Search:
    """A heuristic's state. ``best_plan`` is the current plan itself until it is replaced."""

    def __init__(self, day: Day, plan: Plan, seed: int) -> None:
        self.day = day
        self.random = np.random.default_rng(seed)
        shuffled = self.random.permutation(day.num_orders)
        seated = shuffled[np.argsort(plan[shuffled], kind="stable")]
        first_seats = np.concatenate([[0], np.cumsum(day.loads(plan))])
        change = day.counts(plan) - day.yesterday
        self.layout = Layout(
            day.starts, day.recipes, day.eligible, plan, seated, first_seats, change
        )
        self.best_plan = plan
        self.best_deviation = day.deviation(plan)


Heuristic = Callable[[Search, int], Iterator[None]]
"""Runs so many iterations, yielding after every few milliseconds of work."""


def run(heuristic: Heuristic, iterations: int, day: Day, board: AllocationBoard) -> None:
    """Give the heuristic a turn. Its course depends on the seed, and not on where turns end."""
    if not board.scratch:
        search = Search(day, starting_plan(day, board), board.seed)
        if day.is_first or not day.num_orders:
            return
        board.scratch.update(search=search, steps=heuristic(search, board.iterations or iterations))
    search = board.scratch["search"]
    offered, due = np.inf, 0.0
    for _ in board.scratch["steps"]:
        is_due = time.monotonic() >= due or search.best_deviation <= board.bound
        if is_due and search.best_deviation < offered:
            board.offer(search.best_plan.copy())
            offered, due = search.best_deviation, time.monotonic() + OFFER_SECONDS
        if board.should_stop():
            break
    if search.best_deviation < offered:
        board.offer(search.best_plan.copy())


def rehearse(heuristic: Heuristic) -> None:
    """Compile the heuristic's kernels by running it on a day that one swap improves."""
    factories = Factory("A", 1), Factory("B", 1)
    orders = Order(1, ("x",)), Order(2, ("y",))
    day = Day.of(AllocationInstance(factories, orders, Allocation({"A": {"y": 1}, "B": {"x": 1}})))
    for _ in heuristic(Search(day, np.arange(2, dtype=np.int32), seed=0), 1):
        pass


@inlined
def shift(layout: Layout, order: int, source: int, target: int) -> int:
    """Move an order's recipes in the counts alone. Returns the rise in deviation."""
    rise = 0
    for item in range(layout.starts[order], layout.starts[order + 1]):
        recipe = layout.recipes[item]
        rise += -1 if layout.change[source, recipe] > 0 else 1
        rise += -1 if layout.change[target, recipe] < 0 else 1
        layout.change[source, recipe] -= 1
        layout.change[target, recipe] += 1
    return rise


@kernel
def swap(layout: Layout, seat: int, other_seat: int) -> int:
    """Exchange two seats' orders; doing so again undoes it. Returns the rise in deviation."""
    order, other = layout.seated[seat], layout.seated[other_seat]
    here, there = layout.plan[order], layout.plan[other]
    layout.seated[seat], layout.seated[other_seat] = other, order
    layout.plan[order], layout.plan[other] = there, here
    return shift(layout, order, here, there) + shift(layout, other, there, here)
