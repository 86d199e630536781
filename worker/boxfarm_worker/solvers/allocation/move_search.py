"""Two uses of the search in chains.py, for a plan of a given deviation that moves fewer orders.

A ``Descent`` begins at such a plan and charges for each move. A ``GuidedSearch`` begins at any
plan, and has the deviation to win back. With rc the reduced costs at the race's prices, and rm
those of move_relaxation.py, it minimises

    8 * D + sum over orders of (MOVE_WEIGHT * moved + GUIDE_WEIGHT * rm + PROOF_WEIGHT * rc)
          + penalties

Neither lets the deviation fall below the given one. Both methods are our own.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.costs import Reals
from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.solvers.allocation.chains import search
from boxfarm_worker.solvers.allocation.penalties import Penalties
from boxfarm_worker.solvers.allocation.reduced_costs import (
    COST_SCALE,
    FORBIDDEN,
    MAX_COST,
    reduced_costs,
)
from boxfarm_worker.solvers.allocation.search_state import initial_state, reindex
from boxfarm_worker.solvers.allocation.steady import moving_costs


class Stage(NamedTuple):
    moving_cost: int
    """Cost units for each real order that is away from yesterday's factory."""
    temperature: float
    """In cost units, and constant throughout the stage."""


# Tuning values, not derived. Work is as chains.py counts it.
COLD = Stage(4, 0.0)
"""Sending two orders back gains less than the least rise in deviation costs, 2 * COST_SCALE."""
WARM = Stage(20, 2.0)
"""It lets the deviation rise, and finds its way back only on a small day."""
SLICE_WORK = 200_000
"""Work in one call of ``advance``."""
MOVE_WEIGHT = 6
"""In cost units, as are the next two."""
GUIDE_WEIGHT = 14
PROOF_WEIGHT = 140
UPDATES_PER_SLICE = 8
"""Of the penalties. They grow faster than in the race, as the start is near the goal."""
REINDEX_WORK_PER_ITEM = 3
"""The search cannot find an order at a new factory until it is indexed there."""


class Descent:
    """``options`` is (orders, factories), and includes those of ``plan``."""

    def __init__(
        self, day: Day, plan: Plan, prices: Prices, options: NDArray[np.bool_], stage: Stage
    ) -> None:
        costs = np.where(options, moving_costs(day, stage.moving_cost), np.uint8(FORBIDDEN))
        self._state, self._stage = initial_state(day, plan, costs, prices, seed=0), stage
        self._deviation = int(self._state.counters[0]["deviation"])
        self._first_moves = day.moved(plan)
        self.best, self.moves = plan, float(self._first_moves)
        self.barred = self._first_moves - int(self._state.counters[0]["num_misplaced"])
        """The real orders that do not have yesterday's factory among their options."""

    def advance(self) -> None:
        state, (moving_cost, temperature) = self._state, self._stage
        search(state, SLICE_WORK, temperature, self._deviation, stops_at_goal=False)
        if change := int(state.counters[0]["best_assignment_cost"]):
            self.best, self.moves = state.best, self._first_moves + change // moving_cost


class GuidedSearch:
    """``rm`` is (orders, factories). ``moves`` is infinite until the search meets ``deviation``."""

    def __init__(self, day: Day, plan: Plan, prices: Prices, rm: Reals, deviation: int) -> None:
        self._day, self._deviation = day, deviation
        costs = GUIDE_WEIGHT * rm + moving_costs(day, MOVE_WEIGHT)
        costs += reduced_costs(day, prices, PROOF_WEIGHT / COST_SCALE)
        table = np.where(np.isinf(rm), FORBIDDEN, costs.clip(max=MAX_COST)).astype(np.uint8)
        self._state = initial_state(day, plan, table, prices, seed=0)
        self._penalties = Penalties(self._state, prices)
        self._unindexed_work = 0
        self.best, self.moves = plan, math.inf

    def advance(self) -> None:
        state = self._state
        if self._unindexed_work >= REINDEX_WORK_PER_ITEM * self._day.total:
            reindex(state)
            self._unindexed_work = 0
        self._unindexed_work += SLICE_WORK
        for _ in range(UPDATES_PER_SLICE):
            search(
                state, SLICE_WORK // UPDATES_PER_SLICE, 0.0, self._deviation, stops_at_goal=False
            )
            self._penalties.update()
        # The search's own best is by its costs, which are not quite the moves.
        is_met = state.counters[0]["best_deviation"] == self._deviation
        if is_met and (moves := self._day.moved(state.best)) < self.moves:
            self.best, self.moves = state.best.copy(), moves
