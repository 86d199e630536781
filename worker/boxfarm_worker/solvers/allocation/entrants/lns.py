"""`lns`: free a few orders where the plan's gap lies, solve for them exactly, and repeat.

This is large neighbourhood search (Shaw, "Using constraint programming and local search methods to
solve vehicle routing problems", 1998), with HiGHS to solve each neighbourhood. Neighbourhoods grow
while HiGHS can finish them. One that holds every move that the prices leave open to a better plan
is as good as the whole day, so its bound is offered. ``iterations`` counts neighbourhoods.
"""

import math
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from boxfarm.kinds.allocation.prices import dual_value, least_gain, opening_prices, round_up
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.milp import HIGHS, SolverProcess, Values
from boxfarm_worker.solvers.allocation import stock
from boxfarm_worker.solvers.allocation.board import AllocationBoard, must_skip, starting_plan
from boxfarm_worker.solvers.allocation.entrants import swap
from boxfarm_worker.solvers.allocation.exact import final_bound, is_outclassed, offer_values
from boxfarm_worker.solvers.allocation.model import BuildStoppedError, build_model
from boxfarm_worker.solvers.allocation.neighbourhood import Neighbourhoods

VERSION = version("highspy")

# Tuning values, not derived.
FIRST_SIZE = 150
"""Orders in the first neighbourhood."""
MIN_SIZE = 30
"""Orders below which it does not shrink."""
GROWTH = 1.2
"""Multiplies the size after a solve that finished and gained nothing."""
SHRINKAGE = 0.6
"""Multiplies the size after a solve that did not finish."""
FIRST_NODES = 50
"""The first limit on a solve's branch-and-bound nodes."""
FIRST_SECONDS = 2.0
"""The first limit on its time."""
LIMIT_GROWTH = 1.2
"""Multiplies both limits after a solve that neither finished nor gained."""


@dataclass
class _Effort:
    """How much to take on next."""

    size: float = FIRST_SIZE
    """Orders to set free."""
    limit_factor: float = 1
    """Multiplies FIRST_NODES and FIRST_SECONDS."""
    iterations: int = 0
    """Neighbourhoods solved so far."""

    def adapt(self, *, has_improved: bool, has_finished: bool) -> None:
        self.iterations += 1
        if not has_finished:
            self.size = max(MIN_SIZE, self.size * SHRINKAGE)
        if not has_improved:
            if has_finished:
                self.size *= GROWTH
            else:
                self.limit_factor *= LIMIT_GROWTH


def solve(day: Day, board: AllocationBoard) -> None:
    if is_outclassed(day, board) or stock.plan_within_stock(day, board) is None:
        return
    effort: _Effort = board.scratch.setdefault("effort", _Effort())
    seen = None
    with SolverProcess(HIGHS) as process:
        while board.bound < board.objective and effort.iterations != board.iterations:
            if board.should_stop():
                return
            if seen != (board.objective, board.certified):
                seen = board.objective, board.certified
                neighbourhoods = _neighbourhoods(day, starting_plan(day, board), board)
            if must_skip(day, board):
                return
            try:
                _explore(day, neighbourhoods, effort, process, board)
            except BuildStoppedError:
                return


warm_ups = swap.warm_ups


def _neighbourhoods(day: Day, plan: Plan, board: AllocationBoard) -> Neighbourhoods:
    prices = board.certificate() or opening_prices(day)
    gap = day.objective(plan) - least_gain(day) - dual_value(day, prices)
    return Neighbourhoods(day, plan, prices, max(0, gap))


def _explore(
    day: Day,
    neighbourhoods: Neighbourhoods,
    effort: _Effort,
    process: SolverProcess,
    board: AllocationBoard,
) -> None:
    random = np.random.default_rng([board.seed, effort.iterations])
    chosen, plan = neighbourhoods.choose(int(effort.size), random), neighbourhoods.plan
    model = build_model(day, plan, chosen.orders, chosen.options, board.should_stop)
    start = model.values_of(plan)
    before = day.objective(plan)

    def offer(values: Values) -> None:
        if day.costs.rounded(model.milp.objective(values)) < board.objective:
            offer_values(model, values, board)

    result = process.solve(
        model.milp,
        start,
        seed=board.seed + effort.iterations,
        node_limit=int(FIRST_NODES * effort.limit_factor),
        # A run with a limit on iterations has to repeat exactly.
        time_limit=math.inf if board.iterations else FIRST_SECONDS * effort.limit_factor,
        should_stop=board.should_stop,
        on_solution=offer,
        on_bound=board.offer_bound if chosen.is_complete else lambda _bound: None,
    )
    after = before
    if result.values is not None and result.objective < before:
        # The model's own objective may differ from the verifier's in the last decimal.
        after = min(before, day.objective(model.plan_of(result.values)))
    bound = final_bound(model, result, after)
    if chosen.is_complete:
        board.offer_bound(bound)
    has_finished = round_up(day, max(0, bound)) >= after
    if not board.should_stop():
        effort.adapt(has_improved=after < before, has_finished=has_finished)
