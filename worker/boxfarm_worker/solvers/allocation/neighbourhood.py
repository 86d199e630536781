"""Which orders to set free, so that solving for them alone is likely to improve a plan."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.solvers.allocation.reduced_costs import UNIT
from boxfarm_worker.solvers.allocation.reduced_costs import affordable
from boxfarm_worker.solvers.allocation.reduced_costs import regrets

LEAST_FACTORIES = 3
ORDERS_PER_FACTORY = 60
# Any factory and any order may turn out to be what a fault needs.
BASE_WEIGHT = 0.05


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    orders: NDArray[np.intp]
    options: NDArray[np.bool_]
    """For each of the orders, the factories that it may move to."""
    is_complete: bool
    """Whether it holds every plan within the slack."""


class Neighbourhoods:
    """Those of one plan, limited to plans at most ``slack`` above the bound of the prices."""

    def __init__(self, day: Day, plan: Plan, prices: Prices, slack: float) -> None:
        self._day, self.plan = day, plan
        table, everyone = regrets(day, prices), np.arange(day.num_orders)
        self._moves = affordable(table, slack)
        self._moves[everyone, plan] = False
        self._movable = np.flatnonzero(self._moves.any(axis=1))
        # Between them, these two account for the gap between the plan and the bound.
        surplus = day.counts(plan) - day.yesterday
        self._cell_faults = np.abs(surplus) - prices.recipe * surplus
        self._order_faults = table[everyone, plan] / UNIT

    def choose(self, size: int, random: np.random.Generator) -> Neighbourhood:
        if size >= len(self._movable):
            return Neighbourhood(self._movable, self._moves[self._movable], is_complete=True)
        day = self._day
        among = self._factories(max(LEAST_FACTORIES, size // ORDERS_PER_FACTORY), random)
        orders = np.flatnonzero(among[self.plan] & self._moves[:, among].any(axis=1))
        recipe_faults = self._cell_faults[among].sum(axis=0).clip(max=2)
        faults = np.add.reduceat(recipe_faults[day.recipes], day.starts[:-1]) + self._order_faults
        # Small boxes make fine adjustments, and a factory with few orders needs all of them free.
        crowding = np.diff(day.starts) * np.sqrt(day.loads(self.plan))[self.plan]
        orders = orders[_draw(((faults + BASE_WEIGHT) / crowding)[orders], size, random)]
        return Neighbourhood(orders, self._moves[orders] & among, is_complete=False)

    def _factories(self, count: int, random: np.random.Generator) -> NDArray[np.bool_]:
        """Some factories: mostly those at fault, and those with the most orders to trade."""
        day = self._day
        faults = self._cell_faults.sum(axis=1)
        faults += np.bincount(self.plan, self._order_faults, day.num_factories)
        traders = np.bincount(self.plan[self._movable], minlength=day.num_factories)
        weights = faults / max(1, faults.sum()) + traders / traders.sum()
        among = np.zeros(day.num_factories, np.bool_)
        among[_draw(weights + BASE_WEIGHT / day.num_factories, count, random)] = True
        return among


def _draw(
    weights: NDArray[np.float64], count: int, random: np.random.Generator
) -> NDArray[np.intp]:
    """A weighted sample without replacement: the first to ring of exponential clocks."""
    return np.argsort(random.exponential(size=len(weights)) / weights)[:count]
