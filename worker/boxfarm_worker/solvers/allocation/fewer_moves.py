"""The polish's first step: a plan of the same deviation that moves fewer real orders.

A descent (move_search.py) is enough on an easy day. Otherwise move_relaxation.py finds the fewest
moves of split orders and rounds them, and a guided search wins the deviation back. Where that
fails, the descent's plan stands. The schedule is our own; see "The polish" in docs/algorithms.md.
"""

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices, dual_value, least_gain, opening_prices
from boxfarm.kinds.allocation.problem import NOWHERE, Day, Plan
from boxfarm_worker.solvers.allocation import steady
from boxfarm_worker.solvers.allocation.board import is_large
from boxfarm_worker.solvers.allocation.move_relaxation import MoveRelaxation
from boxfarm_worker.solvers.allocation.move_search import COLD, WARM, Descent, GuidedSearch
from boxfarm_worker.solvers.allocation.reduced_costs import (
    COST_SCALE,
    MAX_COST,
    options_within,
    reduced_costs,
)

# Tuning values, not derived. A slice is one `advance` of a search.
NEAR_SHARE = 0.05
NEAR_MOVES = 5
"""A plan is *near* a bound on the moves if it is above it by at most that share and so many."""
EASY_SHARE = 0.0005
"""A day is easy if one slice of descent comes near the forced moves and this share of orders."""
MAX_GAP = 0.01
"""As a share of the deviation. With a wider gap, the prices say too little about the best plans."""
SWEEPS = 48
"""Before the dive. The moves settle in half as many, but the search gains from better prices."""
DIVE_STEPS = 12
DIVE_SHARE = 0.25
"""The share of the remaining orders that a step of the dive rounds."""
DIVE_SWEEPS = 6
"""After each step."""
FIRST_TRY_SLICES = 100
FIRST_TRY_SHARE = 0.6
"""The guided search has so many slices, and this share of the time, before the descent goes on."""
SECOND_TRY_SLICES = 1000
GUIDED_SLICES_PER_ORDER = 0.1
"""The most in either try, so that a small day is not searched until the clock ends it."""
GUIDED_PATIENCE = 10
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
    if time.monotonic() > deadline:
        return plan
    descent = Descent(day, plan, prices, options, COLD)
    forced, few = descent.barred, EASY_SHARE * day.num_orders
    # The better bound takes a pass over the options, which the easiest days are spared.
    if descent.moves > _near(forced + few):
        forced = steady.forced_moves(day, plan, options)
    task = _Task(day, prices, options, deviation, forced, deadline)
    _run(descent, forced, 1, DESCENT_PATIENCE, deadline)
    is_easy = descent.moves <= _near(forced + few)
    is_proven = gap < least_gain(day)
    # On a large day, the relaxation's tables of floats would take too much memory.
    if is_easy or is_large(day) or not (is_proven or gap <= MAX_GAP * deviation):
        return _descend(task, descent).best
    return _follow_relaxation(task, descent, is_proven)


def _near(moves: float) -> float:
    return (1 + NEAR_SHARE) * moves + NEAR_MOVES


def _descend(task: _Task, descent: Descent) -> Descent:
    """Go on with the cold descent to its end, and on a small day follow it with a warm one."""
    is_small = task.day.num_orders <= MAX_ORDERS_TO_ANNEAL
    _run(descent, task.forced, DESCENT_SLICES, DESCENT_PATIENCE, task.deadline)
    if is_small and descent.moves > task.forced and not task.is_late():
        descent = Descent(task.day, descent.best, task.prices, task.options, WARM)
        _run(descent, task.forced, DESCENT_SLICES, DESCENT_PATIENCE, task.deadline)
    return descent


def _follow_relaxation(task: _Task, descent: Descent, is_proven: bool) -> Plan:
    # Winning back a deviation that the race could not prove is a long shot, so it comes last.
    if not is_proven:
        descent = _descend(task, descent)
    if not (found := _guided_search(task, descent.best)):
        return (_descend(task, descent) if is_proven else descent).best
    guided, goal = found
    most = math.ceil(GUIDED_SLICES_PER_ORDER * task.day.num_orders)
    if is_proven:
        now = time.monotonic()
        interim = now + FIRST_TRY_SHARE * (task.deadline - now)
        _run(guided, goal, min(most, FIRST_TRY_SLICES), GUIDED_PATIENCE, interim)
        if guided.moves < descent.moves:
            return guided.best
        descent = _descend(task, descent)
    # A second try takes long, which a small gain is not worth.
    if descent.moves > _near(goal):
        _run(guided, goal, min(most, SECOND_TRY_SLICES), GUIDED_PATIENCE, task.deadline)
    return guided.best if guided.moves < descent.moves else descent.best


def _guided_search(task: _Task, plan: Plan) -> tuple[GuidedSearch, float] | None:
    """A search from the rounded relaxation, and the moves at which it may stop.

    None if time runs out, or if the rounded plan beats the race's: the search cannot make it worse.
    """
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
    goal, rm = _near(relaxation.moves()), relaxation.reduced_costs()
    for _ in range(DIVE_STEPS):
        relaxation.round_off(DIVE_SHARE)
        if not sweep(DIVE_SWEEPS):
            return None
    start = relaxation.rounded(rm)
    if task.day.deviation(start) < task.deviation or task.is_late():
        return None
    return GuidedSearch(task.day, start, task.prices, rm, task.deviation), goal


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
