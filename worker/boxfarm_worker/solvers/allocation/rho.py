"""The weights rho of the augmented Lagrangian. More speeds up prices, and slows shares.

On a plain day every weight is PLAIN_RHO. A costed day's cells differ by orders of magnitude, so

    rho[f,i] = balance * CELL_RHO * reach[f,i] / quantity[i] * (100 / frequency[i])^POWER
    rho[f]   = balance * CAPACITY_RHO * (box cost + |v[f]|) / orders^POWER

where a cell's *reach* is how far its price may have to go: (waste + rush) / 2 and, with a stock, a
line's cost and its present price on top. Every few sweeps ``balance`` is moved towards the ratio of
the distances that prices and shares have covered, as the primal weight is in Applegate and others,
"Practical large-scale linear programming using primal-dual hybrid gradient", 2021.
"""

import numpy as np

from boxfarm.kinds.allocation.costs import Reals
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation.needs import scales_of
from boxfarm_worker.solvers.allocation.sweeps import CapacityDuals, CellDuals, PrimalState

PLAIN_RHO = 0.25
"""A tuning value: how far a price moves for each item of surplus."""

# These were chosen by experiment, on days of 10,000 and 100,000 orders.
CELL_RHO = 0.03
CAPACITY_RHO = 0.06
POWER = 0.75
"""A common ingredient has many orders to answer its price, and needs a smaller weight."""
SWEEPS_PER_BALANCING = 8
TARGET_RATIO = 0.5
"""The balance is drawn to this times the prices' distance over the shares'."""
SMOOTHING = 0.5
"""The weight of the new ratio in a geometric mean with the old balance."""
BALANCE_RANGE = 0.1, 30


class Weights:
    """Keeps the ``rho`` of both kinds of dual, and ``stock_offsets``, up to date."""

    def __init__(
        self, day: Day, primal: PrimalState, cells: CellDuals, capacities: CapacityDuals
    ) -> None:
        self._day, self._primal, self._cells, self._capacities = day, primal, cells, capacities
        self._balance = 1.0
        if day.is_plain:
            cells.rho[:] = capacities.rho[:] = PLAIN_RHO
            return
        self._apply()
        # (options,): K at a balance of 1, which is the measure of a distance in shares.
        needs = primal.needs
        terms = needs.quantities**2 * cells.rho.mean(axis=0)[needs.columns]
        curvatures = np.diff(np.concatenate([[0], terms.cumsum()])[needs.starts])
        curvatures += capacities.rho.mean()
        self._curvatures = np.repeat(curvatures, np.diff(primal.option_starts)).astype(np.float32)
        self._mark()

    def update(self, sweeps: int) -> None:
        """Call after each sweep."""
        if self._day.is_plain or sweeps % SWEEPS_PER_BALANCING:
            return
        cells, capacities = self._cells, self._capacities
        by_shares = float(np.square(self._primal.shares - self._shares) @ self._curvatures)
        by_prices = self._balance * (
            _distance(cells.prices - self._prices, cells.rho)
            + _distance(capacities.duals - self._duals, capacities.rho)
        )
        if by_prices:
            ratio = TARGET_RATIO * (by_prices / by_shares) ** 0.5 if by_shares else np.inf
            balance = self._balance ** (1 - SMOOTHING) * ratio**SMOOTHING
            self._balance = float(np.clip(balance, *BALANCE_RANGE))
        self._apply()
        self._mark()

    def _apply(self) -> None:
        costs, scales, cells = self._day.costs, scales_of(self._day), self._cells
        is_limited = np.isfinite(costs.stock)
        scarcity = scales.line_cost / scales.quantities + cells.prices.clip(min=0)
        reach = (costs.waste + costs.rush) / 2 + is_limited * scarcity
        per_reach = CELL_RHO / scales.quantities * (100 / scales.frequencies) ** POWER
        cells.rho[:] = self._balance * per_reach * reach
        np.multiply(cells.rho, costs.stock - costs.yesterday, cells.stock_offsets, where=is_limited)
        reach = scales.box_cost + np.abs(self._capacities.duals)
        self._capacities.rho[:] = self._balance * CAPACITY_RHO * reach / self._day.num_orders**POWER

    def _mark(self) -> None:
        self._shares = self._primal.shares.copy()
        self._prices, self._duals = self._cells.prices.copy(), self._capacities.duals.copy()


def _distance(changes: Reals, rho: Reals) -> float:
    """The sum of squares, each over its weight. A price with no weight cannot have changed."""
    return float((changes[rho > 0] ** 2 / rho[rho > 0]).sum())
