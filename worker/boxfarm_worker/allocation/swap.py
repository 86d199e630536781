"""`swap`: local search by moves, swaps and short chains, aimed by the prices on the board.

``iterations`` counts slices of search, each of at most about ten thousand chains.
"""

import math

import numpy as np

from boxfarm.allocation.day import Day, Plan
from boxfarm.allocation.prices import opening_prices
from boxfarm_worker.allocation import steady
from boxfarm_worker.allocation.chains import search
from boxfarm_worker.allocation.greedy import AllocationBoard
from boxfarm_worker.allocation.regret import BARRED, regrets
from boxfarm_worker.allocation.walk import begin_walk

SLICE_WORK_PER_ORDER = 300
MOST_SLICE_WORK = 300_000
PATIENCE_SLICES = 3
PATIENCE_PER_ORDER = 50
HOTTEST = 3.0
COOLING_SHARE = 0.6
MOVING_FEE = 2
WORK_PER_ORDER_BETWEEN_OFFERS = 50


def solve(day: Day, board: AllocationBoard) -> None:
    if day.is_first:
        board.offer(steady.steady_start(day))
        return
    if "search" not in board.scratch:
        board.scratch["search"] = _Search(day, board)
    searcher: _Search = board.scratch["search"]
    while searcher.can_improve(board) and not board.should_stop():
        searcher.follow(board)
        searcher.advance(board)
    searcher.offer(board)


def warm_up() -> None:
    steady.warm_up()


class _Search:
    def __init__(self, day: Day, board: AllocationBoard) -> None:
        self._day = day
        self._slice_work = min(MOST_SLICE_WORK, SLICE_WORK_PER_ORDER * day.num_orders)
        self._patience = PATIENCE_SLICES * self._slice_work + PATIENCE_PER_ORDER * day.num_orders
        self._slices = self._idle = self._unoffered = 0
        self._is_steady = bool(np.any(day.was >= 0))
        plan = board.best()
        self._begin(steady.steady_start(day) if plan is None else plan, board)

    @property
    def _best(self) -> int:
        return int(self._walk.tallies[0]["best_deviation"])

    def can_improve(self, board: AllocationBoard) -> bool:
        has_moves = self._walk.tallies[0]["num_movable"] > 0
        return has_moves and self._best > max(0, board.bound) and self._slices != board.iterations

    def follow(self, board: AllocationBoard) -> None:
        """Begin again if the board has a better plan or prices, or steadiness is in the way."""
        if board.objective < self._best and (rival := board.best()) is not None:
            self._begin(rival, board)
        elif board.certified > self._certified:
            self._begin(self._walk.best, board)
        elif self._is_steady and self._idle >= self._patience / 2:
            self._is_steady = False
            self._begin(self._walk.best, board)

    def advance(self, board: AllocationBoard) -> None:
        before = self._best
        goal = int(max(0, board.bound))
        temperature = _temperature(self._idle / self._patience)
        search(self._walk, self._slice_work, temperature, goal, stops_at_goal=True)
        self._slices += 1
        self._idle = 0 if self._best < before else self._idle + self._slice_work
        self._unoffered += self._slice_work
        if self._unoffered >= WORK_PER_ORDER_BETWEEN_OFFERS * self._day.num_orders:
            self.offer(board)

    def offer(self, board: AllocationBoard) -> None:
        if self._best < board.objective:
            board.offer(self._walk.best)
            self._unoffered = 0

    def _begin(self, plan: Plan, board: AllocationBoard) -> None:
        self._certified = board.certified
        prices = board.certificate() or opening_prices(self._day)
        fees = regrets(self._day, prices)
        if self._is_steady:
            fees += steady.moving_fees(self._day, MOVING_FEE) * (fees < BARRED - MOVING_FEE)
        self._walk = begin_walk(self._day, plan, fees, prices, board.seed + self._slices)
        self._idle = 0


def _temperature(stalled: float) -> float:
    """Zero until patience runs out; then reheats, each cooling twice as slowly as the last."""
    if stalled < 1:
        return 0.0
    progress = 2 * math.frexp(stalled)[0] - 1
    return HOTTEST * max(0, 1 - progress / COOLING_SHARE)
