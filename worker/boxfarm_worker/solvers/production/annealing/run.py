"""One run of annealing, in slices between which the caller can look at the clock.

``progress`` goes from 0 to 1 with the work done, and cooling is geometric:

    temperature = first temperature * COOLING ** progress
"""

from typing import Any

import numpy as np

from boxfarm_worker.solvers.production.annealing.classic import ClassicProblem
from boxfarm_worker.solvers.production.annealing.flow import UNLIMITED, balance
from boxfarm_worker.solvers.production.annealing.metropolis import metropolis

SLICE_WORK = 500_000
"""The most work in a slice, in nodes scanned."""
SLICES = 100
"""A run's work is cut into about this many slices, or more."""
MAX_CATCH_UP = 0.04
"""The most progress that one slice makes in order to keep up with the clock."""
COOLING = 0.02
"""The last temperature, as a share of the first."""
SETUPS_HELD_UNTIL = 0.3
"""The share of a run in which setups stay fixed, so that visits first come to fit them."""
PENALTY_HELD_UNTIL = 0.4
"""The progress up to which overloads stay cheap."""
PENALTY_GROWTH = 1.2
"""The factor on the penalty after each later slice that ends with an overload."""
LAST_SHARE, LAST_PENALTY_GROWTH = 0.8, 2
"""Beyond that progress the penalty grows by this factor, so that the run ends feasible."""
FIRST_OPERATION_WORK, LAST_OPERATION_WORK = 1000, 4000
"""Allowed for mending the flow. The moves that need most of it shape the plan."""


class AnnealingRun:
    """``best`` holds the nodes of the best feasible state, once ``cost`` is finite."""

    def __init__(
        self,
        problem: ClassicProblem,
        setups: Any,
        temperature: float,
        work: int,
        seed: int,
        setup_odds: int,
    ) -> None:
        """``setups`` is a mask by period, ``temperature`` is in ticks, and ``work`` in nodes.

        One move in ``setup_odds`` changes the setups.
        """
        self._first_temperature, self._work, self._setup_odds = temperature, work, setup_odds
        self._big_m, self._plant = problem.big_m, problem.num_customers
        self._data = problem.move_data()
        self._flow = problem.initial_flow(setups)
        self._flow.scalars["rng"] = seed
        self._is_balanced, self._periods = False, len(setups)
        self.best = self._flow.nodes.copy()
        self.progress = 0.0

    @property
    def cost(self) -> float:
        """Of the best feasible state, in ticks and without what no plan can avoid."""
        best = int(self._flow.scalars["best"][0])
        return np.inf if best == UNLIMITED else best

    @property
    def setups(self) -> Any:
        """By period, whether the best state makes anything."""
        return self.best[:-1].reshape(self._periods, -1)["flow"][:, self._plant] > 0

    def advance(self, least_progress: float = 0) -> None:
        """Work for a few hundredths of a second at most, catching up towards ``least_progress``."""
        flow, done = self._flow, int(self._flow.scalars["work"][0])
        if not self._is_balanced:
            self._is_balanced = balance(flow, UNLIMITED, SLICE_WORK)
            if not self._is_balanced and flow.scalars["work"][0] < done + SLICE_WORK:
                self.progress = 1  # No quantities fit, whatever the overload.
            return
        work = min(SLICE_WORK, self._work // SLICES + 1)
        is_held = self.progress < SETUPS_HELD_UNTIL
        temperature = self._first_temperature * COOLING**self.progress
        growth = LAST_OPERATION_WORK / FIRST_OPERATION_WORK
        work_per_operation = int(FIRST_OPERATION_WORK * growth**self.progress)
        odds = 0 if is_held else self._setup_odds
        metropolis(flow, self._data, self.best, temperature, odds, work_per_operation, work)
        # However late it is, a run takes enough steps to cool and to lose its overloads.
        step = min(least_progress - self.progress, MAX_CATCH_UP)
        self.progress += max(step, work / self._work)
        self._raise_penalty(max(step, work / self._work))

    def _raise_penalty(self, step: float) -> None:
        """Overloads start cheap, to open ways between plans, and cost more while they last."""
        flow = self._flow
        grid = flow.nodes[:-1].reshape(self._periods, -1)
        vehicles = grid[:, self._plant + 1 :]
        overload = np.maximum(0, vehicles["flow"] - vehicles["capacity"])
        penalty = int(vehicles["penalty"][0, 0])
        if not overload.any() or penalty >= self._big_m or self.progress < PENALTY_HELD_UNTIL:
            return
        growth = LAST_PENALTY_GROWTH if self.progress > LAST_SHARE else PENALTY_GROWTH
        growth **= max(1, step * SLICES)
        vehicles["penalty"] = min(self._big_m, int(penalty * growth) + 1)
        # At the new price the overload is no longer optimal: take it off, and balance again.
        vehicles["flow"] -= overload
        vehicles["excess"] -= overload
        grid["excess"][:, self._plant] += overload.sum(axis=1)
        flow.nodes["saved"], flow.edited[:] = flow.scalars["change"], np.arange(len(flow.nodes))
        flow.scalars["edited"], self._is_balanced = len(flow.nodes), False
