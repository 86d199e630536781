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

DRAW_LIMIT = 2**62
"""Random offsets are drawn below this, and then taken modulo a factory's load."""
OFFER_SECONDS = 0.1
"""The least time between two offers, since each is verified in full."""


class SwapState(NamedTuple):
    """The current plan, with its orders listed factory by factory. A *position* is in that list."""

    starts: NDArray[np.int64]
    """(orders + 1,): as in ``Day``."""
    recipes: NDArray[np.int32]
    """(items,): as in ``Day``."""
    eligible: NDArray[np.bool_]
    """(orders, factories): as in ``Day``."""
    plan: Plan
    """(orders,): the current plan."""
    order_at: NDArray[np.int64]
    """(orders,): the order at each position. They are shuffled, so a run is a random sample."""
    factory_starts: NDArray[np.int64]
    """(factories + 1,): ``f`` has the positions ``factory_starts[f]:factory_starts[f + 1]``."""
    surplus: NDArray[np.int64]
    """(factories, recipes): today's count less yesterday's."""


class SwapSearch:
    """A heuristic's state. ``best_plan`` is the current plan itself until it is replaced."""

    def __init__(self, day: Day, plan: Plan, seed: int) -> None:
        self.day = day
        self.random = np.random.default_rng(seed)
        shuffled = self.random.permutation(day.num_orders)
        order_at = shuffled[np.argsort(plan[shuffled], kind="stable")]
        factory_starts = np.concatenate([[0], np.cumsum(day.loads(plan))])
        surplus = day.counts(plan) - day.yesterday
        self.state = SwapState(
            day.starts, day.recipes, day.eligible, plan, order_at, factory_starts, surplus
        )
        self.best_plan = plan
        self.best_deviation = day.deviation(plan)


Heuristic = Callable[[SwapSearch, int], Iterator[None]]
"""Runs so many iterations, yielding after every few milliseconds of work."""


def run(heuristic: Heuristic, iterations: int, day: Day, board: AllocationBoard) -> None:
    """Give the heuristic a turn. Its course depends on the seed, and not on where turns end."""
    if not board.scratch:
        search = SwapSearch(day, starting_plan(day, board), board.seed)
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


def warm_up(heuristic: Heuristic) -> None:
    """Compile the heuristic's kernels by running it on a day that one swap improves."""
    factories = Factory("A", 1), Factory("B", 1)
    orders = Order(1, ("x",)), Order(2, ("y",))
    day = Day.of(AllocationInstance(factories, orders, Allocation({"A": {"y": 1}, "B": {"x": 1}})))
    for _ in heuristic(SwapSearch(day, np.arange(2, dtype=np.int32), seed=0), 1):
        pass


@inlined
def shift(state: SwapState, order: int, source: int, target: int) -> int:
    """Move an order's recipes in the counts alone. Returns the rise in deviation."""
    rise = 0
    for item in range(state.starts[order], state.starts[order + 1]):
        recipe = state.recipes[item]
        rise += -1 if state.surplus[source, recipe] > 0 else 1
        rise += -1 if state.surplus[target, recipe] < 0 else 1
        state.surplus[source, recipe] -= 1
        state.surplus[target, recipe] += 1
    return rise


@kernel
def swap(state: SwapState, position: int, other_position: int) -> int:
    """Exchange the orders at two positions, which undoes itself. Returns the rise in deviation."""
    order, other = state.order_at[position], state.order_at[other_position]
    here, there = state.plan[order], state.plan[other]
    state.order_at[position], state.order_at[other_position] = other, order
    state.plan[order], state.plan[other] = there, here
    return shift(state, order, here, there) + shift(state, other, there, here)
