"""One run of annealing, from hot to cold, in slices."""

from typing import Any

import numpy as np

from boxfarm_worker.solvers.production.classic import Classic
from boxfarm_worker.solvers.production.flow import UNLIMITED, balance
from boxfarm_worker.solvers.production.walk import walk

SLICE_WORK = 500_000
SLICES = 100
LONGEST_STEP = 0.04
COOLING = 0.03
"""The last heat, as a share of the first."""
# Visits first have to fit the setups, or any change of those would look as good.
SETUPS_HELD_UNTIL = 0.3
LAX_UNTIL = 0.3
PENALTY_GROWTH = 1.2
# Early on, many quick moves gain more than a few thorough ones.
FIRST_PATIENCE, LAST_PATIENCE = 150, 1500


class Cooling:
    def __init__(
        self, problem: Classic, setups: Any, heat: float, work: int, seed: int, setup_odds: int
    ) -> None:
        """One move in ``setup_odds`` changes the setups."""
        self._heat, self._work, self._setup_odds = heat, work, setup_odds
        self._deterrent, self._plant = problem.deterrent, problem.num_customers
        self._layout = problem.layout()
        self._flow = problem.start(setups)
        self._flow.tally["random"] = seed
        self._is_balanced, self._periods = False, len(setups)
        self.best = self._flow.nodes.copy()
        self.progress = 0.0

    @property
    def cost(self) -> float:
        """Of the best feasible state, in ticks and without what no plan can avoid."""
        best = int(self._flow.tally["best"][0])
        return np.inf if best == UNLIMITED else best

    @property
    def setups(self) -> Any:
        return self.best[:-1].reshape(self._periods, -1)["flow"][:, self._plant] > 0

    def advance(self, least_progress: float = 0) -> None:
        """Work for a few hundredths of a second at most."""
        flow, done = self._flow, int(self._flow.tally["work"][0])
        if not self._is_balanced:
            self._is_balanced = balance(flow, UNLIMITED, SLICE_WORK)
            if not self._is_balanced and flow.tally["work"][0] < done + SLICE_WORK:
                self.progress = 1  # No quantities fit, whatever the overload.
            return
        work = min(SLICE_WORK, self._work // SLICES + 1)
        is_held = self._setup_odds > 1 and self.progress < SETUPS_HELD_UNTIL
        heat = self._heat * COOLING**self.progress
        patience = int(FIRST_PATIENCE * (LAST_PATIENCE / FIRST_PATIENCE) ** self.progress)
        odds = 0 if is_held else self._setup_odds
        walk(flow, self._layout, self.best, heat, odds, patience, work)
        # However late it is, a run takes enough steps to cool and to lose its overloads.
        step = min(least_progress - self.progress, LONGEST_STEP)
        self.progress += max(step, work / self._work)
        self._deter_overloads()

    def _deter_overloads(self) -> None:
        """Overloads start cheap, to open ways between plans, and cost more while they last."""
        flow = self._flow
        grid = flow.nodes[:-1].reshape(self._periods, -1)
        vehicles = grid[:, self._plant + 1 :]
        overload = np.maximum(0, vehicles["flow"] - vehicles["capacity"])
        penalty = int(vehicles["penalty"][0, 0])
        if not overload.any() or penalty >= self._deterrent or self.progress < LAX_UNTIL:
            return
        vehicles["penalty"] = int(penalty * PENALTY_GROWTH) + 1
        vehicles["flow"] -= overload
        vehicles["excess"] -= overload
        grid["excess"][:, self._plant] += overload.sum(axis=1)
        flow.nodes["saved"], flow.edited[:] = flow.tally["change"], np.arange(len(flow.nodes))
        flow.tally["edited"], self._is_balanced = len(flow.nodes), False
