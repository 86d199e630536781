"""`swap`: local search by moves, swaps and short chains, aimed by the prices on the board.

The search goes in rounds. The first is short, and keeps real orders steady. Each later one is
longer than the last, and escapes local optima by grudges if the prices are good, or else by
annealing. ``iterations`` counts slices of search, each of at most about ten thousand chains.
"""

import math

import numpy as np

from boxfarm.kinds.allocation.prices import opening_prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.solvers.allocation import steady
from boxfarm_worker.solvers.allocation.board import AllocationBoard
from boxfarm_worker.solvers.allocation.chains import search
from boxfarm_worker.solvers.allocation.penalties import MEMORY_SLICES
from boxfarm_worker.solvers.allocation.penalties import Grudges
from boxfarm_worker.solvers.allocation.reduced_costs import BARRED
from boxfarm_worker.solvers.allocation.reduced_costs import UNIT
from boxfarm_worker.solvers.allocation.reduced_costs import regrets
from boxfarm_worker.solvers.allocation.search_state import begin_walk

SLICE_WORK_PER_ORDER = 300
MOST_SLICE_WORK = 300_000
PAUSE_SLICES = 2
PATIENCE_SLICES = 3
PATIENCE_PER_ORDER = 25
WORK_PER_ORDER_BETWEEN_OFFERS = 50
MOST_ORDERS_TO_BRANCH = 500
MOVING_FEE = 2
HOTTEST = 2.0
ROUND_GROWTH = 1.3
GOOD_GAP = 0.02
"""Within this gap even the opening prices count as good."""
POOR_TRUSTS = 1, 1, 0, 5
GOOD_TRUSTS = 5, 5, 12, 5
"""The weight of regrets beside the deviation, round by round.

With good prices a high weight confines the search to where the best plans lie. With poor ones it
would bar the way.
"""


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
        if searcher.needs_prices and searcher.can_improve(board):
            board.call_in("dual")
        if searcher.fruitless_slices > MEMORY_SLICES:
            # No plan may meet the prices' bound, and then only branching can close the gap.
            board.call_in("highs" if day.num_orders <= MOST_ORDERS_TO_BRANCH else "lns")
    searcher.offer(board)


def warm_up() -> None:
    steady.warm_up()


class _Search:
    def __init__(self, day: Day, board: AllocationBoard) -> None:
        self._day = day
        self._slice_work = min(MOST_SLICE_WORK, SLICE_WORK_PER_ORDER * day.num_orders)
        self._patience = PATIENCE_SLICES * self._slice_work + PATIENCE_PER_ORDER * day.num_orders
        self._slices = self._unoffered = self._round = self.fruitless_slices = 0
        self._worked = self._idle = 0
        self._span = 0.0
        self._grudges: Grudges | None = None
        self._best = self._cost = math.inf
        plan = board.best()
        self._begin(steady.steady_start(day) if plan is None else plan, board)

    @property
    def needs_prices(self) -> bool:
        """A day that the opening prices can prove is solved quickly, and without a pause."""
        return self._round > 0 or self._idle >= PAUSE_SLICES * self._slice_work

    def can_improve(self, board: AllocationBoard) -> bool:
        has_moves = self._walk.tallies[0]["num_movable"] > 0
        return has_moves and self._best > max(0, board.bound) and self._slices != board.iterations

    def follow(self, board: AllocationBoard) -> None:
        """Begin again if the board has a better plan or prices, or the round has stalled."""
        if board.objective < self._best and (plan := board.best()) is not None:
            self._round = min(self._round, 1)
        elif board.certified > self._certified:
            plan, self._round = self._walk.plan, min(self._round, 1)
        elif self._is_round_over():
            plan, self._round = self._walk.plan, self._round + 1
        else:
            return
        self.offer(board)
        self._begin(plan, board)

    def advance(self, board: AllocationBoard) -> None:
        left = max(0.0, 1 - self._worked / self._span) if self._span else 0.0
        temperature = 0.0 if self._grudges else HOTTEST * left
        goal = int(max(0, board.bound))
        search(self._walk, self._slice_work, temperature, goal, stops_at_goal=True)
        if self._grudges:
            self._grudges.grow()
        tally = self._walk.tallies[0]
        cost = UNIT * int(tally["deviation"]) + int(tally["fees"])
        is_fruitless = tally["best_deviation"] >= self._best
        self.fruitless_slices = self.fruitless_slices + 1 if is_fruitless else 0
        self._best = min(self._best, int(tally["best_deviation"]))
        self._slices += 1
        self._worked += self._slice_work
        self._unoffered += self._slice_work
        self._idle += self._slice_work
        # Fees go on falling by crumbs long after that has ceased to help.
        if left or cost <= self._cost - UNIT:
            self._cost, self._idle = cost, 0
        if self._unoffered >= WORK_PER_ORDER_BETWEEN_OFFERS * self._day.num_orders:
            self.offer(board)

    def offer(self, board: AllocationBoard) -> None:
        if self._walk.tallies[0]["best_deviation"] < board.objective:
            board.offer(self._walk.best)
            self._unoffered = 0

    def _is_round_over(self) -> bool:
        if self._round == 0:
            return self._worked >= self._patience
        # A descent that has gone on for long gains slowly, and still more than a restart would.
        return self._idle >= max(self._patience, (self._worked - self._span) / 2)

    def _begin(self, plan: Plan, board: AllocationBoard) -> None:
        self._certified = board.certified
        opening = opening_prices(self._day)
        prices = board.certificate() or opening
        is_close = board.bound >= (1 - GOOD_GAP) * self._best
        are_good = is_close or not np.array_equal(prices.recipe, opening.recipe)
        trusts = GOOD_TRUSTS if are_good else POOR_TRUSTS
        fees = regrets(self._day, prices, trusts[self._round % len(trusts)])
        if self._round == 0 and np.any(self._day.was >= 0):
            fees += steady.moving_fees(self._day, MOVING_FEE) * (fees < BARRED - MOVING_FEE)
        self._walk = begin_walk(self._day, plan, fees, prices, board.seed + self._slices)
        self._best = min(self._best, int(self._walk.tallies[0]["deviation"]))
        self._grudges = Grudges(self._walk, prices) if are_good and self._round else None
        if self._grudges:
            self._span = MEMORY_SLICES * self._slice_work * ROUND_GROWTH**self._round
        else:
            self._span = self._patience * ROUND_GROWTH**self._round if self._round > 1 else 0
        self._cost, self._worked, self._idle = math.inf, 0, 0
