"""The certificate: prices that prove a lower bound on the deviation by weak duality.

With recipe prices u in [-1, 1] and capacity prices lambda, no plan has a deviation below

      sum over orders of  min over eligible f of (sum over r of a[o,r] * u[f,r] - lambda[f])
    + sum over factories of  lambda[f] * (low[f] if lambda[f] >= 0 else high[f])
    - sum over cells of  u[f,r] * y[f,r]
    + G

where a counts an order's recipes, y is yesterday's count, and G is ``Day.gone_total``. The sources
have only WMAPE global as a bound. "The Lagrangian" in docs/algorithms.md has the proof.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.errors import VerificationError
from boxfarm.kinds.allocation.problem import Day

GRID = 2.0**-20
"""Sums of multiples of this are exact in floating point, so every checker gets the same bound."""
TOLERANCE = 1e-6
"""Taken off a bound before it is rounded up, in units of deviation."""
MAX_CAPACITY_PRICE = 1e9
"""The largest size of a capacity price that a certificate may hold."""


@dataclass(frozen=True, eq=False)
class Prices:
    recipe: NDArray[np.float64]
    """(factories, recipes): u, each in [-1, 1]. Factories that are gone are priced at -1."""
    capacity: NDArray[np.float64]
    """(factories,): lambda, positive where a minimum binds and negative where a maximum does."""

    def on_grid(self) -> "Prices":
        return Prices(np.rint(self.recipe / GRID) * GRID, np.rint(self.capacity / GRID) * GRID)


def opening_prices(day: Day) -> Prices:
    """Prices that need no search, and prove at least WMAPE global."""
    if np.count_nonzero(day.eligible) == day.num_orders:
        only_plan = day.eligible.argmax(axis=1).astype(np.int32)
        signs = np.sign(day.counts(only_plan) - day.yesterday)
    else:
        today = np.bincount(day.recipes, minlength=day.num_recipes)
        # What a factory can no longer make is lost whatever the others do.
        signs = np.where(day.hosted, np.sign(today - (day.yesterday * day.hosted).sum(axis=0)), -1)
    return Prices(signs.astype(np.float64), np.zeros(day.num_factories))


def dual_value(day: Day, prices: Prices) -> float:
    """The bound that the prices prove, before rounding."""
    if prices.recipe.shape != day.yesterday.shape or prices.capacity.shape != day.low.shape:
        raise VerificationError("the prices do not match the factories and recipes")
    if not np.all(np.abs(prices.recipe) <= 1):
        raise VerificationError("a recipe price is outside [-1, 1]")
    if not np.all(np.abs(prices.capacity) <= MAX_CAPACITY_PRICE):
        raise VerificationError("a capacity price is outside [-1e9, 1e9]")
    capacity = prices.capacity * np.where(prices.capacity >= 0, day.low, day.high)
    before = prices.recipe * day.yesterday
    return float(_cheapest(day, prices).sum() + capacity.sum() - before.sum()) + day.gone_total


def round_up(day: Day, bound: float) -> int:
    """The least possible deviation at or above ``bound``: all deviations share one parity."""
    if day.is_first:
        return 0
    whole = max(0, math.ceil(bound - TOLERANCE))
    return whole + (whole - day.total + int(day.yesterday.sum()) + day.gone_total) % 2


def _cheapest(day: Day, prices: Prices) -> NDArray[np.float64]:
    """(orders,): what each costs at its cheapest eligible factory."""
    cheapest = np.full(day.num_orders, np.inf)
    if day.num_orders:
        recipes = day.recipes.astype(np.intp)
        owners = np.repeat(np.arange(day.num_orders), np.diff(day.starts))
        for factory, row in enumerate(prices.recipe):
            cost = np.bincount(owners, row[recipes]) - prices.capacity[factory]
            np.minimum(cheapest, np.where(day.eligible[:, factory], cost, np.inf), out=cheapest)
    return cheapest
