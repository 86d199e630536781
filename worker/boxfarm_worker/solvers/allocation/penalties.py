"""Grudges: a cost that grows on each cell for as long as it stays wrong.

The last faults lie in rare recipes, which no free move reaches. Once mending one is worth two new
faults elsewhere, the search makes that trade, and then mends the easier ones.
"""

import numpy as np

from boxfarm.kinds.allocation.prices import Prices
from boxfarm_worker.solvers.allocation.search_state import Walk

MEMORY_SLICES = 333
MOST_WRONG_CELLS = 100
"""With more, a slice has too little time for each to show that it is stubborn."""


class Grudges:
    def __init__(self, walk: Walk, prices: Prices) -> None:
        self._walk = walk
        # What an item short, and an item over, adds to the gap between the plan and the bound.
        self._steps = np.stack([1 + prices.recipe, 1 - prices.recipe], axis=-1)
        self._held = np.zeros(self._steps.shape)

    def grow(self) -> None:
        """Call after each slice of search."""
        walk = self._walk
        if walk.tallies[0]["num_wrong"] <= MOST_WRONG_CELLS:
            self._held *= 1 - 1 / MEMORY_SLICES
            self._held += self._steps * np.stack([walk.surplus < 0, walk.surplus > 0], axis=-1)
            walk.grudges[:] = self._held
