"""The polish's first step: a plan of the same deviation that moves fewer real orders.

A descent (move_search.py) is enough on an easy day. Otherwise move_relaxation.py finds the fewest
moves of split orders and rounds them, and a guided search wins the deviation back. Where that
fails, the descent's plan stands. The schedule is our own; see "The polish" in docs/algorithms.md.
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.costs import Reals
from boxfarm.kinds.allocation.prices import Prices, dual_value, least_gain, opening_prices
from boxfarm.kinds.allocation.problem import NOWHERE, Day, Plan
from boxfarm_worker.solvers.allocation import steady
from boxfarm_worker.solvers.allocation.move_relaxation import MoveRelaxation
from boxfarm_worker.solvers.allocation.move_search import (
    BOLD,
    COLD,
    GENTLE,
    WARM,
    Descent,
    GuidedSearch,
    Steering,
)
from boxfarm_worker.solvers.allocation.reduced_costs import (
    COST_SCALE,
    MAX_COST,
    options_within,
    reduced_costs,
)
from boxfarm_worker.solvers.allocation.sample import sample_day

# Tuning values, not derived. A slice is one `advance` of a search.
NEAR_SHARE = 0.04
NEAR_MOVES = 4
"""A plan is *near* a bound on the moves if it is above it by at most that share and so many."""
EASY_SHARE = 0.0005
"""A day is easy if one slice of descent comes near the forced moves and this share of orders."""
MAX_GAP = 0.01
"""As a share of the deviation. With a wider gap, the prices say too little about the best plans."""
SWEEPS = 24
"""Before the dive. They settle the moves to about 1%."""
DIVE_STEPS = 12
DIVE_SHARE = 0.25
"""The share of the remaining orders that a step of the dive rounds."""
DIVE_SWEEPS = 6
"""After each step."""
BOLD_SLICES = 100
BOLD_SHARE = 0.7
"""The bold search has so many slices, and this share of the time, before the descent goes on."""
GENTLE_SLICES = 3000
GUIDED_SLICES_PER_ORDER = 0.1
"""The most in any guided search, so that a small day is not searched until the clock ends it."""
GUIDED_PATIENCE = 12
"""Slices without a gain after which it ends, once it has won the deviation back."""
DESCENT_SLICES = 150
DESCENT_PATIENCE = 2
MAX_ORDERS_TO_ANNEAL = 10_000
"""A larger day gets the cold descent alone."""


@dataclass(frozen=True)
class _Task:
    day: Day
    prices: Prices
    options: NDArray[np.bool_]
    """(orders, factories): those that reduced costs leave open to a plan of this deviation."""
    deviation: int
    forced: int
    """No plan of this deviation has fewer moves."""
    deadline: float
    """A reading of ``time.monotonic``."""

    def is_late(self) -> bool:
        return time.monotonic() > self.deadline


class _Rounding(NamedTuple):
    plan: Plan
    """Feasible, and at or a little above the task's deviation."""
    rm: Reals
    """(orders, factories): the relaxation's reduced costs."""
    moves: float
    """The relaxation's."""


def reduce_moves(day: Day, plan: Plan, prices: Prices | None, seconds: float) -> Plan:
    """A plan with the same deviation that moves no more real orders, and as a rule fewer.

    Every step is bounded by work, so that it repeats exactly; ``seconds`` is only a safeguard.
    """
    deadline = time.monotonic() + seconds
    staying = steady.staying_factories(day, day.eligible)
    if not np.any((staying != NOWHERE) & (staying != plan)):
        return plan
    prices = prices or opening_prices(day)
    deviation = day.deviation(plan)
    gap = deviation - dual_value(day, prices)
    if time.monotonic() > deadline:
        return plan
    is_any_barred = COST_SCALE * gap < MAX_COST
    options = options_within(reduced_costs(day, prices), gap) if is_any_barred else day.eligible
    task = _Task(day, prices, options, deviation, steady.forced_moves(day, plan, options), deadline)
    if day.moved(plan) == task.forced or task.is_late():
        return plan
    descent = Descent(day, plan, prices, options, COLD)
    descent.advance()
    is_easy = descent.moves <= _near(task.forced + EASY_SHARE * day.num_orders)
    is_proven = gap < least_gain(day)
    if is_easy or not (is_proven or gap <= MAX_GAP * deviation):
        return _descend(task, descent).best
    return _follow_relaxation(task, descent, is_proven)


def warm_up() -> None:
    steady.warm_up()
    day = sample_day()
    relaxation = MoveRelaxation(day, steady.steady_start(day), opening_prices(day), day.eligible)
    relaxation.sweep()
    relaxation.round_off(1)


def _near(moves: float) -> float:
    return (1 + NEAR_SHARE) * moves + NEAR_MOVES


def _descend(task: _Task, descent: Descent) -> Descent:
    """Go on with the cold descent to its end, and on a small day follow it with a warm one."""
    _run(descent, task.forced, DESCENT_SLICES, DESCENT_PATIENCE, task.deadline)
    is_done = descent.moves == task.forced or task.is_late()
    if task.day.num_orders <= MAX_ORDERS_TO_ANNEAL and not is_done:
        descent = Descent(task.day, descent.best, task.prices, task.options, WARM)
        _run(descent, task.forced, DESCENT_SLICES, DESCENT_PATIENCE, task.deadline)
    return descent


def _follow_relaxation(task: _Task, descent: Descent, is_proven: bool) -> Plan:
    # Winning back a deviation that the race could not prove is a long shot, so it comes last.
    if not is_proven:
        descent = _descend(task, descent)
    rounding = _round_relaxation(task, descent.best)
    if is_proven:
        if rounding:
            now = time.monotonic()
            interim = now + BOLD_SHARE * (task.deadline - now)
            bold = _search_from(rounding, task, BOLD, BOLD_SLICES, interim)
            if bold.moves < descent.moves:
                return bold.best
        descent = _descend(task, descent)
    # The gentle search takes long, which a small gain is not worth.
    if not rounding or descent.moves <= _near(_near(rounding.moves)) or task.is_late():
        return descent.best
    gentle = _search_from(rounding, task, GENTLE, GENTLE_SLICES, task.deadline)
    return gentle.best if gentle.moves < descent.moves else descent.best


def _round_relaxation(task: _Task, plan: Plan) -> _Rounding | None:
    """None if time runs out, or if the rounded plan beats the race's: no search may raise it."""
    if task.is_late():
        return None
    relaxation = MoveRelaxation(task.day, plan, task.prices, task.options)

    def sweep(times: int) -> bool:
        for _ in range(times):
            if task.is_late():
                return False
            relaxation.sweep()
        return True

    if not sweep(SWEEPS):
        return None
    moves, rm = relaxation.moves(), relaxation.reduced_costs()
    for _ in range(DIVE_STEPS):
        relaxation.round_off(DIVE_SHARE)
        if not sweep(DIVE_SWEEPS):
            return None
    start = relaxation.rounded(rm)
    return _Rounding(start, rm, moves) if task.day.deviation(start) >= task.deviation else None


def _search_from(
    rounding: _Rounding, task: _Task, steering: Steering, slices: int, deadline: float
) -> GuidedSearch:
    day = task.day
    search = GuidedSearch(day, rounding.plan, task.prices, rounding.rm, task.deviation, steering)
    slices = min(slices, math.ceil(GUIDED_SLICES_PER_ORDER * day.num_orders))
    _run(search, _near(rounding.moves), slices, GUIDED_PATIENCE, deadline)
    return search


def _run(
    search: Descent | GuidedSearch, goal: float, slices: int, patience: int, deadline: float
) -> None:
    """Advance until the moves are down to ``goal``. Patience counts from the first plan."""
    idle = 0
    for _ in range(slices):
        before = search.moves
        if before <= goal or idle == patience or time.monotonic() > deadline:
            break
        search.advance()
        idle = idle + 1 if search.moves == before < math.inf else 0
