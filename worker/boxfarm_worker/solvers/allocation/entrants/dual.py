"""`dual`: the best bound that prices can prove, and a plan rounded from the same relaxation.

``iterations`` counts sweeps over the orders.
"""

import numpy as np

from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.prices import Prices, opening_prices, round_up
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation.board import AllocationBoard
from boxfarm_worker.solvers.allocation.relaxation import Relaxation
from boxfarm_worker.solvers.allocation.sample import sample_day

SWEEPS_PER_LOOK = 4
MOST_SWEEPS = 20_000
FIRST_REPORT = 32
"""Unfinished work is offered after this many sweeps, and again whenever their number doubles."""
CLOSE_ENOUGH = 0.25
"""A gap in the relaxation at which the prices guide a search as well as exact ones."""
NOISE = 1e-3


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

    while relaxation.sweeps < (board.iterations or MOST_SWEEPS) and not board.should_stop():
        if relaxation.advance() and relaxation.sweeps % SWEEPS_PER_LOOK == 0:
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
    relaxation.floor(relaxation.prices())
    relaxation.rounded()


def _is_solved(day: Day, relaxation: Relaxation, objective: float) -> bool:
    floor, ceiling = relaxation.floor(relaxation.prices()), relaxation.ceiling()
    bound = round_up(day, floor)
    is_close = ceiling - floor < CLOSE_ENOUGH and bound >= round_up(day, ceiling - NOISE)
    return is_close or bound >= objective


def _report(day: Day, relaxation: Relaxation, board: AllocationBoard) -> None:
    prices = relaxation.prices()
    # The best prices are often whole numbers, which the sweeps only ever approach.
    whole = Prices(np.rint(prices.recipe), np.rint(prices.capacity))
    floor, prices = max(((relaxation.floor(p), p) for p in (whole, prices)), key=lambda p: p[0])
    if floor > board.certified:
        board.offer_certificate(prices)
    if board.bound < board.objective:
        board.offer(relaxation.rounded())
