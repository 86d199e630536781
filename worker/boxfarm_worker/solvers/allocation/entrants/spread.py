"""`spread`: each kind of order shared among its factories in proportion to their size.

It pays no heed to yesterday, and is meant for the first day of a horizon. A greedy first day
gives some factories all of a recipe and others none, which leaves later days no room to adjust.

A *class* is the orders with the same eligible factories. Its share at one of them is

    weight[f] / sum of the weights of its eligible factories

The weights begin as the maximum capacities, and are scaled until the loads keep the capacities, by
iterative proportional fitting. The method is our own.
"""

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.feasibility import (
    eligibility_classes,
    eligible_by_factory,
    first_plan,
    repair,
)
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation.board import AllocationBoard, declines_costs, must_skip

FITTING_ROUNDS = 100
"""Rounds of scaling. ``repair`` mends whatever breach is left."""
GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, modulo 1, cover [0, 1) evenly over any run of them."""
EPSILON = 1e-9
"""Stands in for a capacity or load of no orders, so that nothing is divided by zero."""
WEIGHT_RANGE = 1e-30, 1e30
"""Keeps the weights positive and finite."""


def solve(day: Day, board: AllocationBoard) -> None:
    if declines_costs(day, board):
        return
    classes, class_of = eligibility_classes(day)
    shares = _shares(day, classes, np.bincount(class_of, minlength=len(classes)), board)
    if shares is None:
        # On a first day any plan ends the race, so the greedy one waits until time is up.
        if not board.seconds_left:
            board.offer(first_plan(day))
        return
    # Like orders are dealt out one after another, on a sequence that covers [0, 1) evenly.
    dealt = np.lexsort((day.recipes[day.starts[:-1]], np.diff(day.starts), class_of))
    draws = np.empty(day.num_orders)
    draws[dealt] = (0.5 + GOLDEN_RATIO * (board.seed + np.arange(day.num_orders))) % 1
    plan = day.eligible.argmax(axis=1).astype(np.int32)
    ends = np.zeros(len(classes))
    for factory, is_eligible in enumerate(eligible_by_factory(day, np.arange(day.num_orders))):
        ends += shares[:, factory]
        plan[(draws >= (ends - shares[:, factory])[class_of]) & is_eligible] = factory
    board.offer(repair(day, plan))


def _shares(
    day: Day, classes: NDArray[np.bool_], sizes: NDArray[np.intp], board: AllocationBoard
) -> NDArray[np.float64] | None:
    """(classes, factories). ``classes`` has that shape too, and ``sizes`` counts their orders.

    None if the turn ends first. The next one goes on from there.
    """
    prior = np.clip(day.high.astype(np.float64), EPSILON, max(1, day.num_orders))
    done, weights = board.scratch.get("fitting", (0, prior))
    shares = classes.astype(np.float64)
    for number in range(done + 1, FITTING_ROUNDS + 1):
        loads = weights * ((sizes / (shares @ weights)) @ shares)
        # The load that each factory would have at its prior weight.
        unconstrained = loads * prior / weights
        weights = (
            prior
            * (np.clip(unconstrained, day.low, day.high) + EPSILON)
            / (unconstrained + EPSILON)
        )
        weights = weights.clip(*WEIGHT_RANGE)
        board.scratch["fitting"] = number, weights
        if number < FITTING_ROUNDS and must_skip(day, board):
            return None
    totals = shares @ weights
    shares *= weights
    shares /= totals[:, np.newaxis]
    return shares
