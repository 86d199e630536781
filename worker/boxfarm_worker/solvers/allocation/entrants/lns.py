"""`lns`: free a few orders around the plan's faults, solve for them exactly, and repeat.

Neighbourhoods grow while HiGHS can finish them. One that holds every move that the prices leave
open to a better plan is as good as the whole day, so its bound is offered. ``iterations`` counts
neighbourhoods.
"""

import math
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from boxfarm.kinds.allocation.prices import dual_value, opening_prices, round_up
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.milp import HIGHS, SolverProcess, Values
from boxfarm_worker.solvers.allocation.board import AllocationBoard, starting_plan
from boxfarm_worker.solvers.allocation.model import BuildStoppedError, build_model
from boxfarm_worker.solvers.allocation.neighbourhood import Neighbourhoods
from boxfarm_worker.solvers.allocation.reduced_costs import regrets
from boxfarm_worker.solvers.allocation.sample import sample_day

VERSION = version("highspy")

FIRST_SIZE = 150
LEAST_SIZE = 30
GROWTH = 1.2
SHRINKAGE = 0.6
FIRST_NODES = 50
FIRST_SECONDS = 2.0
PATIENCE_GROWTH = 1.2


@dataclass
class _Effort:
    """How much to take on next."""

    size: float = FIRST_SIZE
    patience: float = 1
    rounds: int = 0

    def learn(self, *, has_improved: bool, has_finished: bool) -> None:
        self.rounds += 1
        if not has_finished:
            self.size = max(LEAST_SIZE, self.size * SHRINKAGE)
        if not has_improved:
            if has_finished:
                self.size *= GROWTH
            else:
                self.patience *= PATIENCE_GROWTH


def solve(day: Day, board: AllocationBoard) -> None:
    starting_plan(day, board)
    effort: _Effort = board.scratch.setdefault("effort", _Effort())
    seen = None
    with SolverProcess(HIGHS) as process:
        while board.bound < board.objective and effort.rounds != board.iterations:
            if board.should_stop():
                return
            if seen != (board.objective, board.certified):
                seen = board.objective, board.certified
                neighbourhoods = _neighbourhoods(day, starting_plan(day, board), board)
            try:
                _explore(day, neighbourhoods, effort, process, board)
            except BuildStoppedError:
                return


def warm_up() -> None:
    day = sample_day()
    regrets(day, opening_prices(day))


def _neighbourhoods(day: Day, plan: Plan, board: AllocationBoard) -> Neighbourhoods:
    prices = board.certificate() or opening_prices(day)
    # Deviations share one parity, so a better plan is better by two.
    slack = day.deviation(plan) - 2 - dual_value(day, prices)
    return Neighbourhoods(day, plan, prices, max(0, slack))


def _explore(
    day: Day,
    neighbourhoods: Neighbourhoods,
    effort: _Effort,
    process: SolverProcess,
    board: AllocationBoard,
) -> None:
    random = np.random.default_rng([board.seed, effort.rounds])
    chosen, plan = neighbourhoods.choose(int(effort.size), random), neighbourhoods.plan
    model = build_model(day, plan, chosen.orders, chosen.options, board.should_stop)
    start = model.values_of(plan)
    before = round(model.milp.objective(start))

    def offer(values: Values) -> None:
        if round(model.milp.objective(values)) < board.objective:
            board.offer(model.plan_of(values))

    outcome = process.solve(
        model.milp,
        start,
        seed=board.seed + effort.rounds,
        node_limit=int(FIRST_NODES * effort.patience),
        # A run with a limit on iterations has to repeat exactly.
        time_limit=math.inf if board.iterations else FIRST_SECONDS * effort.patience,
        should_stop=board.should_stop,
        on_solution=offer,
        on_bound=board.offer_bound if chosen.is_complete else lambda _bound: None,
    )
    after = round(min(before, outcome.objective))
    has_finished = round_up(day, max(0, outcome.bound)) >= after
    if not board.should_stop():
        effort.learn(has_improved=after < before, has_finished=has_finished)
