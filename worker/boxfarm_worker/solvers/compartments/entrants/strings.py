"""`strings`: ruin and recreate by string removal, over orders of one product each.

The package ``routing.strings`` has the method and its source.
"""

import math
import time
from collections.abc import Iterator
from itertools import chain

import numpy as np

from boxfarm.kinds.compartments.consolidation import per_product_orders, split_orders
from boxfarm.kinds.compartments.generate import retail
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard
from boxfarm_worker.solvers.compartments.string_search import StringSearch
from boxfarm_worker.solvers.routing.strings.annealer import Schedule
from boxfarm_worker.solvers.routing.strings.setting_up import is_too_far

OFFER_SECONDS = 0.5
"""The least time between two offers within a cycle."""
LONG_CYCLE = 10_000
"""In steps for each order. A cycle so long that finds nothing better is the last."""
SPLIT_SHARE = 0.5
"""The share of the orders that are split in two for a cycle, after one that gained nothing."""


def solve(dispatch: Dispatch, board: CompartmentsBoard) -> None:
    if is_too_far(dispatch.roads):
        board.decline("a leg is too long for it at these `decimals`; use fewer, or a larger unit")
        return
    for is_stopped in board.scratch.setdefault("slices", _slices(dispatch, board)):
        if is_stopped:
            break


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    dispatch = Dispatch.of(retail(customers=1))
    search = StringSearch(dispatch, Loader(dispatch), per_product_orders(dispatch), None, 0)
    search.annealer.load(None)
    search.annealer.anneal(1, 1)
    search.plan(search.annealer.best())


def _slices(dispatch: Dispatch, board: CompartmentsBoard) -> Iterator[bool]:
    """After each, whether to stop. A cycle starts from the race's best plan."""
    loader, random = Loader(dispatch), np.random.default_rng(board.seed)
    orders = whole = per_product_orders(dispatch)
    schedule = Schedule(board, len(orders))
    while not schedule.is_over:
        before, is_long = board.objective, schedule.steps >= LONG_CYCLE * len(whole)
        search = StringSearch(dispatch, loader, orders, board.best(), int(random.integers(2**31)))
        annealer, offered, due = search.annealer, math.inf, 0.0
        annealer.load(search.start)
        for has_cooled in chain([False], schedule.cool(annealer)):
            is_stopped = board.should_stop()
            is_due = has_cooled or is_stopped or time.monotonic() > due
            if is_due and annealer.cost < min(offered, board.objective * dispatch.roads.ticks):
                if plan := search.plan(annealer.best()):
                    board.offer(plan)
                offered, due = annealer.cost, time.monotonic() + OFFER_SECONDS
            yield is_stopped
        if board.objective == math.inf:
            # The fleet may be too small for whole orders.
            orders = split_orders(orders, 1, random)
        elif board.objective < before:
            orders = whole
        elif is_long:
            return
        else:
            orders = split_orders(whole, SPLIT_SHARE, random)
