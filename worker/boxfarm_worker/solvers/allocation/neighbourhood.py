"""Which orders to set free, so that solving for them alone is likely to improve a plan.

Factories are drawn first, and then orders at those factories, with the weights

    factory: its part of the gap + its part of the movable orders + BASE_WEIGHT / factories
    order:   (its reduced cost + its cells' terms + BASE_WEIGHT) / (items * sqrt(load))

The weights are our own. "The gap" in docs/algorithms.md defines the terms.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.solvers.allocation.needs import scales_of
from boxfarm_worker.solvers.allocation.reduced_costs import (
    COST_SCALE,
    GAP_TOLERANCE,
    exact_reduced_costs,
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
MAX_INGREDIENT_GAP = 2
"""The most that one ingredient adds to an order's weight, in line costs."""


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
        orders, costs, unit = np.arange(day.num_orders), day.costs, scales_of(day).line_cost
        if day.is_plain:
            table = reduced_costs(day, prices)
            self._moves, order_gaps = options_within(table, gap), table[orders, plan] / COST_SCALE
        else:
            reduced = exact_reduced_costs(day, prices)
            self._moves, order_gaps = reduced <= gap + GAP_TOLERANCE * unit, reduced[orders, plan]
        self._moves[orders, plan] = False
        self._movable = np.flatnonzero(self._moves.any(axis=1))
        # The cell terms and reduced costs of the plan's gap, in line costs. The terms of
        # capacities and stock are left out.
        surplus = day.use(plan) - costs.yesterday
        self._cell_gaps = (costs.cell_costs(surplus) - prices.ingredient * surplus) / unit
        self._order_gaps = order_gaps / unit

    def choose(self, size: int, random: np.random.Generator) -> Neighbourhood:
        """At most ``size`` orders."""
        if size >= len(self._movable):
            return Neighbourhood(self._movable, self._moves[self._movable], is_complete=True)
        day = self._day
        among = self._factories(max(MIN_FACTORIES, size // ORDERS_PER_FACTORY), random)
        orders = np.flatnonzero(among[self.plan] & self._moves[:, among].any(axis=1))
        dishes = day.costs.dishes
        cell_gaps = self._cell_gaps[among].sum(axis=0).clip(0, MAX_INGREDIENT_GAP)
        dish_gaps = np.bincount(dishes.owners, cell_gaps[dishes.ingredients], len(dishes))
        gaps = np.add.reduceat(dish_gaps[dishes.of_item], day.starts[:-1]) + self._order_gaps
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
