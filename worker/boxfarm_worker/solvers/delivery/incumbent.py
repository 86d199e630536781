"""An entrant's copy of the incumbent, kept in step with the board.

Every offer carries the best same-day plan known, against which the saving is measured.
"""

import math
import time

from boxfarm.kinds.board import Board
from boxfarm.kinds.delivery.kind import SAME_DAY_SHARE
from boxfarm.kinds.delivery.problem import Plan, Routes, Week
from boxfarm.kinds.delivery.verifier import cost_of, day_cost, delayed

DeliveryBoard = Board[Plan, None]

OFFER_SECONDS = 0.2
"""The pause between offers during a search, since each has to be verified and stored."""
HALF_TICK = 0.5
"""Costs are whole ticks, so a smaller difference is only a rounding error."""


class Incumbent:
    """``days`` is the best plan seen, from any entrant, and ``cost`` its cost in ticks.

    ``same_day_ends`` is the seconds that will be left in the race when the same-day phase ends.
    """

    def __init__(self, week: Week, board: DeliveryBoard) -> None:
        self.week, self.board = week, board
        self.days: Routes | None = None
        self.cost = math.inf
        self.same_day_ends = (1 - SAME_DAY_SHARE) * board.seconds_left
        self._same_day: dict[int, tuple[int, Routes]] = {}
        self._offered_at = -math.inf
        self._is_unsent = False
        self.adopt_from_board()

    @classmethod
    def of(cls, week: Week, board: DeliveryBoard) -> "Incumbent":
        """The entrant's own, kept from turn to turn."""
        if "incumbent" not in board.scratch:
            board.scratch["incumbent"] = cls(week, board)
        incumbent: Incumbent = board.scratch["incumbent"]
        incumbent.adopt_from_board()
        return incumbent

    @property
    def same_day(self) -> Routes | None:
        """The best same-day routes of each day, once every day has some."""
        days = range(self.week.num_days)
        return (
            [own for day in days for own in self._same_day[day][1]]
            if len(self._same_day) == len(days)
            else None
        )

    @property
    def same_day_cost(self) -> float:
        is_whole = len(self._same_day) == self.week.num_days
        return sum(cost for cost, _ in self._same_day.values()) if is_whole else math.inf

    @property
    def is_offer_due(self) -> bool:
        return time.monotonic() >= self._offered_at + OFFER_SECONDS

    def is_same_day_phase_over(self, has_converged: bool) -> bool:
        """With a limit on iterations, the clock plays no part."""
        board = self.board
        return has_converged or (not board.iterations and board.seconds_left <= self.same_day_ends)

    def adopt_from_board(self) -> bool:
        """Adopt the board's plan if it is better. Returns whether it was."""
        is_behind = self.week.in_ticks(self.board.objective) < self.cost - HALF_TICK
        if not is_behind or (plan := self.board.best()) is None:
            return False
        self.same_day_ends = max(self.same_day_ends, plan.opening_ends)
        self.days, self.cost = plan.days, cost_of(self.week, plan.days)
        self._is_unsent = False
        if plan.same_day:
            self._add_days(plan.same_day)
        return True

    def add_day(self, day: int, routes: Routes) -> None:
        """The day's own orders, by fleet. The days of a same-day plan improve independently."""
        cost = day_cost(self.week, day, routes).total
        if day not in self._same_day or cost < self._same_day[day][0]:
            self._same_day[day] = cost, routes
            self._adopt(self.same_day, self.same_day_cost)

    def add(self, days: Routes) -> None:
        """Keep a plan if it is better. One in which no order waits is taken day by day."""
        if delayed(self.week, days):
            self._adopt(days, cost_of(self.week, days))
        else:
            self._add_days(days)

    def offer(self) -> None:
        """Send the plan to the board, unless the board has it or a better one."""
        self.adopt_from_board()
        if self._is_unsent and self.days is not None:
            self.board.offer(Plan(self.days, self.same_day, self.same_day_ends))
            self._offered_at, self._is_unsent = time.monotonic(), False

    def _add_days(self, routes: Routes) -> None:
        for day in range(self.week.num_days):
            self.add_day(day, routes[self.week.on(day)])

    def _adopt(self, days: Routes | None, cost: float) -> None:
        if cost < self.cost:
            self.days, self.cost, self._is_unsent = days, cost, True
