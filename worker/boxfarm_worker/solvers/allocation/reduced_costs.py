"""Regret: how much dearer a factory is for an order than its cheapest one, at given prices.

A plan's deviation is the bound that the prices prove, plus its orders' regrets, plus a term for
each cell that deviates against its price. So good prices tell where an order can go in a good plan.
"""

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.jit.compiling import kernel

UNIT = 8
"""Regrets, and the costs of a search, are whole numbers of eighths of a unit of deviation."""
BARRED = 255
"""Stands for a factory that the order may not go to."""

Table = NDArray[np.uint8]
"""Orders by factories."""


def regrets(day: Day, prices: Prices, weight: float = 1) -> Table:
    """Times the weight, then rounded down and capped, so that none is overstated."""
    table = np.empty(day.eligible.shape, np.uint8)
    by_recipe = np.ascontiguousarray(weight * prices.recipe.T)
    tolls, costs = -weight * prices.capacity, np.empty(day.num_factories)
    _tabulate(day.starts, day.recipes, day.eligible, by_recipe, tolls, costs, table)
    return table


def affordable(table: Table, slack: float) -> NDArray[np.bool_]:
    """The options left to plans whose deviation is at most ``slack`` above the prices' bound."""
    return table <= min(int(UNIT * slack + 1e-3), BARRED - 1)


@kernel(refcount=False)
def _tabulate(
    starts: NDArray[np.int64],
    recipes: NDArray[np.int32],
    eligible: NDArray[np.bool_],
    by_recipe: NDArray[np.float64],
    tolls: NDArray[np.float64],
    costs: NDArray[np.float64],
    table: Table,
) -> None:
    for order in range(len(table)):
        least = np.inf
        for factory in range(len(tolls)):
            cost = np.inf
            if eligible[order, factory]:
                cost = tolls[factory]
                for item in range(starts[order], starts[order + 1]):
                    cost += by_recipe[recipes[item], factory]
            costs[factory] = cost
            least = min(least, cost)
        for factory in range(len(tolls)):
            regret = min(UNIT * (costs[factory] - least), BARRED - 1.0)
            table[order, factory] = int(regret) if eligible[order, factory] else BARRED
