"""Steady orders: keep real orders at the factories that were told of them yesterday."""

import time
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.allocation.feasibility import fill, first_plan, repair
from boxfarm.kinds.allocation.prices import Prices, dual_value, opening_prices
from boxfarm.kinds.allocation.problem import GONE, NOWHERE, Day, Plan
from boxfarm_worker.solvers.allocation.chains import search
from boxfarm_worker.solvers.allocation.reduced_costs import BARRED
from boxfarm_worker.solvers.allocation.reduced_costs import Table
from boxfarm_worker.solvers.allocation.reduced_costs import affordable
from boxfarm_worker.solvers.allocation.reduced_costs import regrets
from boxfarm_worker.solvers.allocation.sample import sample_day
from boxfarm_worker.solvers.allocation.search_state import begin_walk


class _Stage(NamedTuple):
    moving_fee: int
    temperature: float


COLD = _Stage(4, 0.0)
"""The fee is below the cost of raising the deviation, even if a swap sends two orders back."""
WARM = _Stage(20, 2.0)
"""It strays from the deviation, and finds its way back only on a small day."""
MOST_ORDERS_TO_WARM = 10_000
SLICE_WORK = 200_000
PATIENCE_SLICES = 2
MOST_SLICES = 150


def steady_start(day: Day) -> Plan:
    """A feasible plan that moves few orders, whatever its deviation."""
    homes = _homes(day)
    return first_plan(day) if np.all(homes == NOWHERE) else repair(day, fill(day, homes))


def moving_fees(day: Day, fee: int) -> Table:
    """The fee for each option that takes an order from where it was yesterday, and otherwise 0."""
    # Negative indices reach the two last rows, which are for orders with no factory to stay at.
    rows = fee - fee * np.eye(day.num_factories + 2, day.num_factories, dtype=np.uint8)
    rows[[GONE, NOWHERE]] = 0
    return rows.take(day.was, axis=0)


def polish(day: Day, plan: Plan, prices: Prices | None, seconds: float) -> Plan:
    """A plan with the same deviation that moves as few real orders as a short search can manage.

    The search is bounded by work, so that it repeats exactly; ``seconds`` is only a safeguard.
    """
    deadline = time.monotonic() + seconds
    homes = _homes(day)
    if not np.any((homes != NOWHERE) & (homes != plan)):
        return plan
    prices = prices or opening_prices(day)
    deviation = day.deviation(plan)
    options = affordable(regrets(day, prices), deviation - dual_value(day, prices))
    for stage in (COLD, WARM) if day.num_orders <= MOST_ORDERS_TO_WARM else (COLD,):
        fees = np.where(options, moving_fees(day, stage.moving_fee), np.uint8(BARRED))
        walk = begin_walk(day, plan, fees, prices, seed=0)
        tally = walk.tallies[0]
        least_fees, idle = -stage.moving_fee * tally["num_strays"], 0
        for _ in range(MOST_SLICES):
            before = tally["best_fees"]
            if before == least_fees or idle == PATIENCE_SLICES or time.monotonic() > deadline:
                break
            search(walk, SLICE_WORK, stage.temperature, deviation, stops_at_goal=False)
            idle = 0 if tally["best_fees"] < before else idle + 1
        plan = walk.best if tally["best_fees"] else plan
    return plan


def warm_up() -> None:
    day = sample_day()
    prices = opening_prices(day)
    walk = begin_walk(day, first_plan(day), regrets(day, prices), prices, seed=0)
    search(walk, 1, COLD.temperature, goal=0, stops_at_goal=False)


def _homes(day: Day) -> Plan:
    """Yesterday's factory for each order that may stay there, and NOWHERE for the others."""
    cells = np.arange(0, day.eligible.size, day.num_factories) + day.was.clip(min=0)
    return np.where((day.was >= 0) & day.eligible.take(cells), day.was, np.int32(NOWHERE))
