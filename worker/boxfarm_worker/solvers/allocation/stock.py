"""A first plan that keeps the stock, or a proof that there is none.

Both are sought on the shortfall day (shortage.py), in attempts of growing length. Each searches,
then sweeps the relaxation, whose prices may prove the shortage and otherwise steer the next search.
If the relaxation fits but whole boxes might not, HiGHS decides.
"""

import threading
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from boxfarm.kinds.allocation import shortage
from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.prices import Prices, dual_value
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.milp import HIGHS, SolverProcess
from boxfarm_worker.solvers.allocation import exchange_search
from boxfarm_worker.solvers.allocation.board import AllocationBoard, is_large, must_skip
from boxfarm_worker.solvers.allocation.exchange_search import ExchangeSearch, Schedule
from boxfarm_worker.solvers.allocation.model import BuildStoppedError, build_model
from boxfarm_worker.solvers.allocation.relaxation import Relaxation
from boxfarm_worker.solvers.allocation.relaxation import warm_up as warm_up_relaxation
from boxfarm_worker.solvers.allocation.steady import steady_start

# Tuning values, not derived. The first three double with each attempt.
FIRST_SLICES = 4
FIRST_SWEEPS = 32
FIRST_NODES = 100
TEMPERATURE = 0.3
"""In line costs, from the second attempt on."""
ATTEMPTS_BEFORE_BRANCHING = 3
SHORTFALL_ACCURACY = 0.99
"""A proven shortfall is reported once it is this share of what the shares are short by."""
ATTEMPTS_FOR_ACCURACY = 4
"""After so many, it is reported in any case."""
THRESHOLDS = 0.5, 0.1, 0.01
"""Stock prices below one of these are dropped from a proof, if it then proves as much."""
WAIT_SECONDS = 0.05
"""Between two looks at the board, while another thread seeks the first plan."""

_seekers: "WeakKeyDictionary[Day, threading.Lock]" = WeakKeyDictionary()


def plan_within_stock(day: Day, board: AllocationBoard) -> Plan | None:
    """The best plan on the board, or else a first one, which is then offered.

    None if the turn ends first, or if there is no plan, which the board has then been told.
    """
    if day.is_plain or not is_large(day) or board.objective < np.inf:
        return _seek(day, board)
    # Entrants share a seed, so those in one process would only slow each other with the same work.
    lock = _seekers.setdefault(day, threading.Lock())
    while not lock.acquire(timeout=WAIT_SECONDS):
        if board.should_stop():
            return None
    try:
        return _seek(day, board)
    finally:
        lock.release()


def _seek(day: Day, board: AllocationBoard) -> Plan | None:
    if (plan := board.best()) is not None:
        return plan
    if "shortfall" not in board.scratch:
        if day.keeps_stock(plan := first_plan(day) if day.is_plain else steady_start(day)):
            board.offer(plan)
            return plan
        board.scratch["shortfall"] = _Shortfall(day, plan, board.seed)
    shortfall: _Shortfall = board.scratch["shortfall"]
    while not (shortfall.is_certain or board.should_stop()):
        shortfall.attempt(board)
        if day.keeps_stock(shortfall.plan):
            board.offer(shortfall.plan)
        if (plan := board.best()) is not None:
            return plan
    return None


def warm_ups(day: Day | None) -> list[Callable[[], None]]:
    """For every solver that may look for a plan within stock, or use the relaxation."""
    searches = [] if day and day.is_plain else [exchange_search.warm_up]
    return [*searches, warm_up_relaxation]


class _Shortfall:
    """The attempts so far, kept between turns."""

    def __init__(self, day: Day, plan: Plan, seed: int) -> None:
        self._real_day, self._day, self._seed = day, shortage.shortfall_day(day), seed
        self._prices = Prices(np.zeros(day.costs.stock.shape), np.zeros(day.num_factories))
        self._relaxation: Relaxation | None = None
        self._search: ExchangeSearch | None = None
        self._attempts = 0
        self.plan = plan
        self.is_certain = False

    def attempt(self, board: AllocationBoard) -> None:
        growth = 2**self._attempts
        schedule = Schedule(FIRST_SLICES * growth, TEMPERATURE if self._attempts else 0)
        search = self._search or ExchangeSearch(
            self._day, self.plan, self._prices, schedule, self._seed + growth
        )
        self._consider(search.run(board.should_stop).best)
        # Setting a search up may take a whole turn, so the next turn goes on with this one.
        self._search = search if must_skip(self._day, board) else None
        if self._search:
            return
        if not self._real_day.keeps_stock(self.plan):
            self._relax(FIRST_SWEEPS * growth, board)
        is_open = not (self.is_certain or self._real_day.keeps_stock(self.plan))
        if is_open and self._attempts >= ATTEMPTS_BEFORE_BRANCHING:
            self._branch(FIRST_NODES * growth, board)
        self._attempts += not board.should_stop()

    def _consider(self, plan: Plan) -> None:
        self.plan = min(self.plan, plan, key=self._day.objective)

    def _relax(self, sweeps: int, board: AllocationBoard) -> None:
        if self._relaxation is None:
            self._relaxation = Relaxation(self._day, self.plan, self._prices, self._seed)
        while self._relaxation.sweeps < sweeps and not board.should_stop():
            self._relaxation.advance()
        if must_skip(self._day, board):
            return
        bound, self._prices = self._relaxation.prices(tries_whole=True)
        is_accurate = bound >= SHORTFALL_ACCURACY * self._relaxation.upper_bound()
        is_late = self._attempts >= ATTEMPTS_FOR_ACCURACY or not board.seconds_left
        if self._proves_shortage(self._prices) and (is_accurate or is_late):
            board.prove_infeasible(shortage.as_proof(self._simplest(bound)))
            self.is_certain = True
        elif not must_skip(self._day, board):
            self._consider(self._relaxation.rounded(self._prices))

    def _proves_shortage(self, prices: Prices) -> bool:
        bound = dual_value(self._day, prices)
        is_priced = bool(prices.ingredient.any())
        return is_priced and shortage.is_shortfall(self._real_day, bound, prices.ingredient)

    def _simplest(self, bound: float) -> Prices:
        """The prices without those that are only noise, which would name innocent ingredients."""
        cells, capacity = self._prices.ingredient, self._prices.capacity
        for threshold in THRESHOLDS:
            fewer = Prices(np.where(cells < threshold, 0, cells), capacity)
            is_as_good = dual_value(self._day, fewer) >= SHORTFALL_ACCURACY * bound
            if is_as_good and self._proves_shortage(fewer):
                return fewer
        return self._prices

    def _branch(self, nodes: int, board: AllocationBoard) -> None:
        try:
            model = build_model(self._day, self.plan, should_stop=board.should_stop)
        except BuildStoppedError:
            return
        with SolverProcess(HIGHS) as process:
            result = process.solve(
                model.milp,
                model.values_of(self.plan),
                seed=self._seed,
                node_limit=nodes,
                should_stop=lambda: board.should_stop() or board.objective < np.inf,
            )
        if result.values is not None:
            self._consider(model.plan_of(result.values))
        day = self._real_day
        is_limited = np.isfinite(day.costs.stock)
        # Another plan might break the same ingredient's stock at another factory.
        at_fault = is_limited * day.excess(self.plan).sum(axis=0)
        if at_fault.any() and shortage.is_shortfall(day, result.bound, is_limited * 1.0):
            board.offer_infeasible(shortage.shortage(day, at_fault, result.bound))
            self.is_certain = True
