"""Which orders to set free, so that solving for them alone is likely to improve a plan.

Factories are drawn first, and then orders at those factories, with the weights

    factory: its part of the gap + its part of the movable orders + BASE_WEIGHT / factories
    order:   (its reduced cost + its recipes' cell terms + BASE_WEIGHT) / (items * sqrt(load))

The weights are our own. "The gap" in docs/algorithms.md defines the terms.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.solvers.allocation.reduced_costs import (
    COST_SCALE,
    options_within,
    reduced_costs,
)

# Tuning values, not derived.
MIN_FACTORIES = 3
"""The fewest factories in a neighbourhood, if the day has as many."""
ORDERS_PER_FACTORY = 60
"""A larger neighbourhood has a factory for every so many of its orders."""
BASE_WEIGHT = 0.05
"""Gives every factory and order a chance, since any may be what an improvement needs."""
MAX_RECIPE_GAP = 2
"""The most that one recipe adds to an order's weight, in units of deviation."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    orders: NDArray[np.intp]
    """(free orders,): those that may move."""
    options: NDArray[np.bool_]
    """(free orders, factories): where each may move to."""
    is_complete: bool
    """Whether it holds every plan within the gap."""


class Neighbourhoods:
    """Those of one plan, limited to plans at most ``gap`` above the bound of the prices."""

    def __init__(self, day: Day, plan: Plan, prices: Prices, gap: float) -> None:
        self._day, self.plan = day, plan
        table, orders = reduced_costs(day, prices), np.arange(day.num_orders)
        self._moves = options_within(table, gap)
        self._moves[orders, plan] = False
        self._movable = np.flatnonzero(self._moves.any(axis=1))
        # The cell terms and reduced costs of the plan's gap. Its capacity terms are left out.
        surplus = day.counts(plan) - day.yesterday
        self._cell_gaps = np.abs(surplus) - prices.ingredient * surplus
        self._order_gaps = table[orders, plan] / COST_SCALE

    def choose(self, size: int, random: np.random.Generator) -> Neighbourhood:
        """At most ``size`` orders."""
        if size >= len(self._movable):
            return Neighbourhood(self._movable, self._moves[self._movable], is_complete=True)
        day = self._day
        among = self._factories(max(MIN_FACTORIES, size // ORDERS_PER_FACTORY), random)
        orders = np.flatnonzero(among[self.plan] & self._moves[:, among].any(axis=1))
        recipe_gaps = self._cell_gaps[among].sum(axis=0).clip(max=MAX_RECIPE_GAP)
        gaps = np.add.reduceat(recipe_gaps[day.recipes], day.starts[:-1]) + self._order_gaps
        # Small boxes make fine adjustments, and a factory with few orders needs all of them free.
        divisor = np.diff(day.starts) * np.sqrt(day.loads(self.plan))[self.plan]
        orders = orders[_draw(((gaps + BASE_WEIGHT) / divisor)[orders], size, random)]
        return Neighbourhood(orders, self._moves[orders] & among, is_complete=False)

    def _factories(self, count: int, random: np.random.Generator) -> NDArray[np.bool_]:
        """(factories,): a mask of ``count``, mostly those with much gap or many movable orders."""
        day = self._day
        gaps = self._cell_gaps.sum(axis=1)
        gaps += np.bincount(self.plan, self._order_gaps, day.num_factories)
        num_movable = np.bincount(self.plan[self._movable], minlength=day.num_factories)
        weights = gaps / max(1, gaps.sum()) + num_movable / num_movable.sum()
        among = np.zeros(day.num_factories, np.bool_)
        among[_draw(weights + BASE_WEIGHT / day.num_factories, count, random)] = True
        return among


def _draw(
    weights: NDArray[np.float64], count: int, random: np.random.Generator
) -> NDArray[np.intp]:
    """The indices of a weighted sample without replacement.

    Each gets an exponential variate whose rate is its weight, and the least are taken (Efraimidis
    and Spirakis, "Weighted random sampling with a reservoir", 2006).
    """
    return np.argsort(random.exponential(size=len(weights)) / weights)[:count]
