"""The certificate: prices that prove a lower bound on the objective by weak duality.

With u in [-waste, rush], m >= 0 and l in [-overtime, idle], and a[o,s] what an order needs:

    B = sum over o of min over eligible f of
            (assignment[o,f] + sum over s of a[o,s] * (u[f,s] + m[f,s]) - l[f])
      + sum over f of l[f] * (low[f] if l[f] >= 0 else high[f])
      - sum of u * yesterday - sum of m * stock + the waste at factories that are gone

"The Lagrangian" in docs/algorithms.md derives it.
"""

import math

import msgspec
import numpy as np
from numpy.typing import NDArray

from boxfarm.compatibility.aliases import keep_old_names
from boxfarm.errors import VerificationError
from boxfarm.kinds.allocation.costs import EXACT_DECIMALS, Reals
from boxfarm.kinds.allocation.option_costs import least_costs
from boxfarm.kinds.allocation.problem import Day

GRID = 2.0**-20
"""Sums of its multiples are exact, so on a plain day every checker gets the same bound."""
TOLERANCE = 1e-6
"""Taken off a bound before it is rounded up, in steps of the objective."""
RELATIVE_TOLERANCE = 1e-10
"""Likewise on a costed day, as a share of the bound."""
MAX_CAPACITY_PRICE = 1e9
"""On a plain day. A larger price would drown the others in floating-point error."""
MAX_PRICE = 1e18
"""The same for capacities and stock on a costed day."""


class Prices(msgspec.Struct, frozen=True, eq=False, omit_defaults=True):
    ingredient: Reals = msgspec.field(name="recipe")
    """(factories, ingredients): u. At a factory that is gone, it is taken to be -waste."""
    capacity: Reals
    """(factories,): l."""
    stock: Reals | None = None
    """(factories, ingredients): m, which is 0 where there is no limit. None is all zeros."""

    @property
    def total(self) -> Reals:
        """(factories, ingredients): what a unit costs an order, u + m."""
        return self.ingredient if self.stock is None else self.ingredient + self.stock


def valid_prices(day: Day, total: Reals, capacity: Reals) -> Prices:
    """The prices in range that come nearest to these, with u + m split for the best bound."""
    if day.is_plain:
        total, capacity = np.rint(total / GRID) * GRID, np.rint(capacity / GRID) * GRID
    costs = day.costs
    ingredient = total.clip(-costs.waste, costs.rush)
    capacity = capacity.clip(-costs.overtime, costs.idle)
    if not costs.has_stock:
        return Prices(ingredient, capacity)
    # A unit of u takes yesterday's use off the bound, and a unit of m the stock.
    ingredient = np.where(costs.stock < costs.yesterday, -costs.waste, ingredient)
    stock = np.where(np.isfinite(costs.stock), (total - ingredient).clip(min=0), 0)
    return Prices(ingredient, capacity, stock)


def opening_prices(day: Day) -> Prices:
    """Prices that need no search. On a plain day they prove at least WMAPE global."""
    costs, dishes = day.costs, day.costs.dishes
    if np.count_nonzero(day.eligible) == day.num_orders:
        only_plan = day.eligible.argmax(axis=1).astype(np.int32)
        signs = np.sign(day.use(only_plan) - costs.yesterday)
    else:
        ordered = np.bincount(dishes.of_item, minlength=len(dishes))
        today = dishes.use(ordered[np.newaxis], costs.num_ingredients)
        # What a factory can no longer use is lost whatever the others do.
        usable = can_use(day)
        signs = np.where(usable, np.sign(today - (costs.yesterday * usable).sum(axis=0)), -1)
    return Prices(signs * np.where(signs > 0, costs.rush, costs.waste), np.zeros(day.num_factories))


def dual_value(day: Day, prices: Prices) -> float:
    """The bound that the prices prove, before rounding."""
    _check(day, prices)
    least = least_costs(day, prices.total, prices.capacity)
    return float(least.sum()) + constant_term(day, prices)


def constant_term(day: Day, prices: Prices) -> float:
    """All of the bound but the sum over orders."""
    costs = day.costs
    capacity = prices.capacity * np.where(prices.capacity >= 0, costs.low, costs.high)
    value = capacity.sum() - (prices.ingredient * costs.yesterday).sum()
    if prices.stock is not None:
        value -= (prices.stock * np.where(prices.stock > 0, costs.stock, 0)).sum()
    return float(value) + costs.gone_waste


def round_up(day: Day, bound: float) -> int | float:
    """The least possible objective at or above ``bound``."""
    if day.is_trivial:
        return 0
    if day.is_plain:
        # All deviations share one parity.
        whole = max(0, math.ceil(bound - TOLERANCE))
        return whole + (whole - day.total + day.yesterdays_total) % 2
    costs, bound = day.costs, max(0, bound)
    if costs.decimals > EXACT_DECIMALS:
        # Objectives are rounded in the same way, which keeps their order.
        return costs.rounded(bound)
    steps = 10**costs.decimals
    return costs.rounded(math.ceil(bound * steps * (1 - RELATIVE_TOLERANCE) - TOLERANCE) / steps)


def least_gain(day: Day) -> float:
    """By how much a better plan is better, at the least."""
    return 2 if day.is_plain else 10.0**-day.costs.decimals


def can_use(day: Day) -> NDArray[np.bool_]:
    """(factories, ingredients): whether the factory makes a dish that has the ingredient."""
    if day.is_plain:
        return day.hosted
    dishes = day.costs.dishes
    recipes = np.empty(len(dishes), np.intp)
    recipes[dishes.of_item] = day.recipes
    return dishes.use(day.hosted[:, recipes], day.costs.num_ingredients) > 0


def _check(day: Day, prices: Prices) -> None:
    costs = day.costs
    cells = {each.shape for each in (prices.ingredient, prices.stock) if each is not None}
    if cells != {costs.yesterday.shape} or prices.capacity.shape != day.low.shape:
        raise VerificationError("the prices do not match the factories and recipes")
    if day.is_plain:
        if not np.all(np.abs(prices.ingredient) <= 1):
            raise VerificationError("a recipe price is outside [-1, 1]")
        if not np.all(np.abs(prices.capacity) <= MAX_CAPACITY_PRICE):
            raise VerificationError("a capacity price is outside [-1e9, 1e9]")
    elif not _is_within(-costs.waste, prices.ingredient, costs.rush):
        raise VerificationError("an ingredient price is outside [-waste_cost, rush_cost]")
    elif not _is_within(-costs.overtime, prices.capacity, costs.idle):
        raise VerificationError("a capacity price is outside [-overtime_cost, idle_cost]")
    if prices.stock is not None:
        most = np.where(np.isfinite(costs.stock), np.inf, 0)
        if not _is_within(0, prices.stock, most):
            raise VerificationError("a stock price is negative, or is on what has no limit")


def _is_within(least: Reals | float, prices: Reals, most: Reals) -> bool:
    return bool(np.all((least <= prices) & (prices <= most) & (np.abs(prices) <= MAX_PRICE)))


keep_old_names(__name__)
