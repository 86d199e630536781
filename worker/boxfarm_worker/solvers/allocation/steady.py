"""Steady orders: keep real orders at the factories that were told of them yesterday.

``reduce_moves`` runs the search of chains.py with an assignment cost on every option that moves a
real order. It may use only the options that reduced costs leave open to a plan of this deviation.
The method is our own; see "The polish" in docs/algorithms.md.
"""

import time
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.allocation.feasibility import fill, first_plan, repair
from boxfarm.kinds.allocation.prices import Prices, dual_value, opening_prices
from boxfarm.kinds.allocation.problem import GONE, NOWHERE, Day, Plan
from boxfarm_worker.solvers.allocation.chains import search
from boxfarm_worker.solvers.allocation.reduced_costs import (
    COST_SCALE,
    FORBIDDEN,
    MAX_COST,
    CostTable,
    options_within,
    reduced_costs,
)
from boxfarm_worker.solvers.allocation.sample import sample_day
from boxfarm_worker.solvers.allocation.search_state import initial_state


class _Stage(NamedTuple):
    moving_cost: int
    """Cost units for each real order that is away from yesterday's factory."""
    temperature: float
    """In cost units, and constant throughout the stage."""


# Tuning values, not derived.
DESCENT = _Stage(4, 0.0)
"""Sending two orders back gains less than the least rise in deviation costs, 2 * COST_SCALE."""
ANNEALING = _Stage(20, 2.0)
"""It lets the deviation rise, and finds its way back only on a small day."""
MAX_ORDERS_TO_ANNEAL = 10_000
"""A larger day gets the descent alone."""
SLICE_WORK = 200_000
"""Work, as chains.py counts it, between two looks at the clock."""
PATIENCE_SLICES = 2
"""Slices without a gain after which a stage ends."""
MAX_SLICES = 150
"""The most slices in a stage."""


def steady_start(day: Day) -> Plan:
    """A feasible plan that moves few orders, whatever its deviation."""
    staying = _staying_factories(day)
    return first_plan(day) if np.all(staying == NOWHERE) else repair(day, fill(day, staying))


def moving_costs(day: Day, cost: int) -> CostTable:
    """The cost for each option that takes an order from where it was yesterday, and otherwise 0."""
    # Negative indices reach the two last rows, which are for orders with no factory to stay at.
    rows = cost - cost * np.eye(day.num_factories + 2, day.num_factories, dtype=np.uint8)
    rows[[GONE, NOWHERE]] = 0
    return rows.take(day.was, axis=0)


def reduce_moves(day: Day, plan: Plan, prices: Prices | None, seconds: float) -> Plan:
    """A plan with the same deviation that moves as few real orders as a short search can manage.

    The search is bounded by work, so that it repeats exactly; ``seconds`` is only a safeguard.
    """
    deadline = time.monotonic() + seconds
    staying = _staying_factories(day)
    if not np.any((staying != NOWHERE) & (staying != plan)):
        return plan
    prices = prices or opening_prices(day)
    deviation = day.deviation(plan)
    gap = deviation - dual_value(day, prices)
    if time.monotonic() > deadline:
        return plan
    is_any_barred = COST_SCALE * gap < MAX_COST
    options = options_within(reduced_costs(day, prices), gap) if is_any_barred else day.eligible
    for stage in (DESCENT, ANNEALING) if day.num_orders <= MAX_ORDERS_TO_ANNEAL else (DESCENT,):
        if time.monotonic() > deadline:
            break
        costs = np.where(options, moving_costs(day, stage.moving_cost), np.uint8(FORBIDDEN))
        state = initial_state(day, plan, costs, prices, seed=0)
        counters = state.counters[0]
        # What the cost would be with every order back, counted from this plan's.
        least_cost, idle = -stage.moving_cost * counters["num_misplaced"], 0
        for _ in range(MAX_SLICES):
            before = counters["best_assignment_cost"]
            if before == least_cost or idle == PATIENCE_SLICES or time.monotonic() > deadline:
                break
            search(state, SLICE_WORK, stage.temperature, deviation, stops_at_goal=False)
            idle = 0 if counters["best_assignment_cost"] < before else idle + 1
        plan = state.best if counters["best_assignment_cost"] else plan
    return plan


def warm_up() -> None:
    day = sample_day()
    prices = opening_prices(day)
    state = initial_state(day, first_plan(day), reduced_costs(day, prices), prices, seed=0)
    search(state, 1, DESCENT.temperature, goal=0, stops_at_goal=False)


def _staying_factories(day: Day) -> Plan:
    """Yesterday's factory for each order that may stay there, and NOWHERE for the others."""
    cells = np.arange(0, day.eligible.size, day.num_factories) + day.was.clip(min=0)
    return np.where((day.was >= 0) & day.eligible.take(cells), day.was, np.int32(NOWHERE))
