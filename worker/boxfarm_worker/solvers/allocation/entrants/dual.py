"""`dual`: the best bound that prices can prove, and a plan rounded from the same relaxation.

The method is in relaxation.py. ``iterations`` counts sweeps over the orders.
"""

import numpy as np

from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.prices import Prices, opening_prices, round_up
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation.board import AllocationBoard
from boxfarm_worker.solvers.allocation.relaxation import Relaxation
from boxfarm_worker.solvers.allocation.sample import sample_day

# Tuning values, not derived.
SWEEPS_PER_CHECK = 4
"""Sweeps between two tests for convergence, each of which is a pass over the orders."""
MAX_SWEEPS = 20_000
"""The limit if the user gives none."""
FIRST_REPORT = 32
"""Unfinished work is offered after this many sweeps, and again whenever their number doubles."""
GAP_TOLERANCE = 0.25
"""A gap in the relaxation, in units of deviation, at which prices guide as well as exact ones."""
ROUNDING_TOLERANCE = 1e-3
"""Taken off the upper bound before it is rounded up, since shares are in single precision."""


def solve(day: Day, board: AllocationBoard) -> None:
    if day.is_first or not day.num_orders:
        board.offer(first_plan(day))
        return
    if "relaxation" not in board.scratch:
        plan = board.best()
        prices = board.certificate() or opening_prices(day)
        start = first_plan(day) if plan is None else plan
        board.scratch["relaxation"] = Relaxation(day, start, prices, board.seed)
    relaxation: Relaxation = board.scratch["relaxation"]

    while relaxation.sweeps < (board.iterations or MAX_SWEEPS) and not board.should_stop():
        if relaxation.advance() and relaxation.sweeps % SWEEPS_PER_CHECK == 0:
            if _is_solved(day, relaxation, board.objective):
                break
            if relaxation.sweeps >= FIRST_REPORT and relaxation.sweeps.bit_count() == 1:
                _report(day, relaxation, board)
    if board.bound < board.objective:
        _report(day, relaxation, board)


def warm_up() -> None:
    day = sample_day()
    relaxation = Relaxation(day, first_plan(day), opening_prices(day), seed=0)
    relaxation.advance()
    relaxation.lower_bound(relaxation.prices())
    relaxation.rounded()


def _is_solved(day: Day, relaxation: Relaxation, objective: float) -> bool:
    """Whether the best plan is proven, or more sweeps could not raise the rounded bound."""
    lower, upper = relaxation.lower_bound(relaxation.prices()), relaxation.upper_bound()
    bound = round_up(day, lower)
    is_close = upper - lower < GAP_TOLERANCE and bound >= round_up(day, upper - ROUNDING_TOLERANCE)
    return is_close or bound >= objective


def _report(day: Day, relaxation: Relaxation, board: AllocationBoard) -> None:
    prices = relaxation.prices()
    # The best prices are often whole numbers, which the sweeps only ever approach.
    whole = Prices(np.rint(prices.ingredient), np.rint(prices.capacity))
    candidates = [(relaxation.lower_bound(each), each) for each in (whole, prices)]
    lower, prices = max(candidates, key=lambda candidate: candidate[0])
    if lower > board.certified:
        board.offer_certificate(prices)
    if board.bound < board.objective:
        board.offer(relaxation.rounded())
