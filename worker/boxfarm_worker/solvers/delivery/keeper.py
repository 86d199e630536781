"""An entrant's dealings with the board. Every offer carries the best same-day plan known."""

import math
import time

from boxfarm.kinds.board import Board
from boxfarm.kinds.delivery.kind import OPENING_SHARE
from boxfarm.kinds.delivery.problem import Days, Plan, Route, Week
from boxfarm.kinds.delivery.verifier import cost_of, day_cost, delayed

DeliveryBoard = Board[Plan, None]

# Verifying and storing an offer takes a few milliseconds.
OFFER_SECONDS = 0.2


class Keeper:
    """``days`` is the best plan seen, its own or a rival's, and ``cost`` its cost in ticks."""

    def __init__(self, week: Week, board: DeliveryBoard) -> None:
        self.week, self.board = week, board
        self.days: Days | None = None
        self.cost = math.inf
        self.opening_ends = (1 - OPENING_SHARE) * board.seconds_left
        self._same_day: dict[int, tuple[int, list[Route]]] = {}
        self._offered_at = -math.inf
        self._is_unsent = False
        self.take_up()

    @property
    def same_day(self) -> Days | None:
        days = range(len(self.week.fleets))
        return (
            [self._same_day[day][1] for day in days] if len(self._same_day) == len(days) else None
        )

    @property
    def same_day_cost(self) -> float:
        is_whole = len(self._same_day) == len(self.week.fleets)
        return sum(cost for cost, _ in self._same_day.values()) if is_whole else math.inf

    @property
    def is_offer_due(self) -> bool:
        return time.monotonic() >= self._offered_at + OFFER_SECONDS

    def has_opened(self, is_settled: bool) -> bool:
        """Whether the same-day plan has had its due. A limit on iterations replaces the clock."""
        board = self.board
        return is_settled or (not board.iterations and board.seconds_left <= self.opening_ends)

    def take_up(self) -> bool:
        """Adopt a rival's better plan, if there is one."""
        is_behind = self.week.in_ticks(self.board.objective) < self.cost - 0.5
        if not is_behind or (plan := self.board.best()) is None:
            return False
        self.opening_ends = max(self.opening_ends, plan.opening_ends)
        self.days, self.cost = plan.days, cost_of(self.week, plan.days)
        self._is_unsent = False
        for day, routes in enumerate(plan.same_day or []):
            self.add_day(day, routes)
        return True

    def add_day(self, day: int, routes: list[Route]) -> None:
        """Routes for the day's own orders. The days of a same-day plan improve independently."""
        cost = day_cost(self.week, day, routes).total
        if day not in self._same_day or cost < self._same_day[day][0]:
            self._same_day[day] = cost, routes
            self._adopt(self.same_day, self.same_day_cost)

    def add(self, days: Days) -> None:
        if delayed(self.week, days):
            self._adopt(days, cost_of(self.week, days))
        else:
            for day, routes in enumerate(days):
                self.add_day(day, routes)

    def offer(self) -> None:
        self.take_up()
        if self._is_unsent and self.days is not None:
            self.board.offer(Plan(self.days, self.same_day, self.opening_ends))
            self._offered_at, self._is_unsent = time.monotonic(), False

    def _adopt(self, days: Days | None, cost: float) -> None:
        if cost < self.cost:
            self.days, self.cost, self._is_unsent = days, cost, True
