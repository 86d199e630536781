"""Each factory's ingredient list, against yesterday's."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.costs import MAX_DECIMALS, Reals
from boxfarm.kinds.allocation.problem import Day, Plan


@dataclass(frozen=True, eq=False)
class IngredientLists:
    """A line for each cell that is in use on either day, by factory and then by ingredient."""

    factories: NDArray[np.object_]
    """(lines,): the id of each one's factory. Those that are gone come last."""
    ingredients: NDArray[np.object_]
    """(lines,): the id of its ingredient."""
    yesterday: Reals
    """(lines,): yesterday's use."""
    today: Reals
    """(lines,): today's, which is 0 at a factory that is gone."""
    change: Reals
    """(lines,): today's use less yesterday's."""
    cost: Reals
    """(lines,): the waste or the rush that the change costs."""
    stock: Reals
    """(lines,): the most that may be used, which may be infinite."""

    @classmethod
    def of(cls, day: Day, plan: Plan) -> Self:
        costs, real = day.costs, slice(day.num_real_factories)
        names = costs.ingredient_ids
        rows = [[used.get(name, 0) for name in names] for used in costs.gone.values()]
        gone = np.array(rows, np.float64).reshape(len(rows), len(names))
        yesterday = np.concatenate([costs.yesterday[real], gone]).round(MAX_DECIMALS)
        today = np.concatenate([day.use(plan)[real], np.zeros_like(gone)]).round(MAX_DECIMALS)
        stock = np.concatenate([costs.stock[real], np.full_like(gone, np.inf)])
        by_name = np.array(sorted(range(len(names)), key=lambda s: _by_name(names[s])), np.intp)
        factories, places = np.nonzero((yesterday + today)[:, by_name])
        cells = factories, (ingredients := by_name[places])
        change = (today - yesterday)[cells].round(MAX_DECIMALS)
        cost = np.abs(change) * np.where(
            change > 0, costs.rush[0, ingredients], costs.waste[0, ingredients]
        )
        return cls(
            factories=np.array([*day.factory_ids[real], *costs.gone], object)[factories],
            ingredients=np.array(names, object)[ingredients],
            yesterday=yesterday[cells],
            today=today[cells],
            change=change,
            cost=cost.round(costs.decimals),
            stock=stock[cells],
        )

    def largest_changes(self) -> NDArray[np.intp]:
        """The lines that change, the dearest first, and then by size."""
        changed = np.flatnonzero(self.change)
        return changed[np.lexsort((-np.abs(self.change[changed]), -self.cost[changed]))]


def _by_name(name: str) -> tuple[int, str]:
    """Numbers go by their value, so that 2 comes before 10."""
    return len(name) if name.isdigit() else 0, name.casefold()
