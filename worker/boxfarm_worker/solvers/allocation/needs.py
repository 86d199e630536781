"""What each order needs, a[o,s], and the day's typical quantities and costs.

Tuning values are stated as multiples of those, so a day is solved alike in grams or kilograms, and
in pounds or pence.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.costs import Dishes, Reals
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.jit.compiling import kernel

Indices = NDArray[np.uint32]
"""Unsigned, which spares compiled code a test for negative indices."""

SPREAD_SHARE = 0.05
"""Where ingredients cost little, a line counts as this share of an order's spread of costs."""


class Needs(NamedTuple):
    """A sparse matrix by rows. A *line* is one of its entries."""

    starts: Indices
    """(rows + 1,): row ``i`` has the lines ``starts[i]:starts[i + 1]``."""
    columns: Indices
    """(lines,): the column of each; no row has one twice."""
    quantities: Reals
    """(lines,)."""


class Scales(NamedTuple):
    frequencies: Reals
    """(ingredients,): in how many of the day's items each is, and at least 1."""
    quantities: Reals
    """(ingredients,): its typical quantity in an item, sum of a^2 over sum of a."""
    line_cost: float
    """What it typically costs to be one line off yesterday's use. On a plain day, 1."""
    box_cost: float
    """The same for a whole box, with the spread of its assignment costs."""


_needs: WeakKeyDictionary[Dishes, Needs] = WeakKeyDictionary()
_scales: WeakKeyDictionary[Day, Scales] = WeakKeyDictionary()


def dish_needs(dishes: Dishes) -> Needs:
    """Dishes by ingredients."""
    return Needs(
        dishes.starts.astype(np.uint32), dishes.ingredients.view(np.uint32), dishes.quantities
    )


def order_needs(day: Day) -> Needs:
    """Orders by ingredients. Entrants in one process share it."""
    if day.costs.dishes not in _needs:
        _needs[day.costs.dishes] = needs_of(day, np.arange(day.num_orders))
    return _needs[day.costs.dishes]


def needs_of(day: Day, orders: NDArray[np.int64]) -> Needs:
    """A row for each of these orders, none of which is there twice."""
    dishes = day.costs.dishes
    lines_before = np.concatenate([[0], np.diff(dishes.starts)[dishes.of_item].cumsum()])
    most = int(np.diff(lines_before[day.starts])[orders].sum())
    needs = Needs(np.zeros(len(orders) + 1, np.uint32), np.empty(most, np.uint32), np.empty(most))
    places = np.full(day.costs.num_ingredients, -1)
    _merge(orders, day.starts, dishes.of_item, dish_needs(dishes), places, needs)
    return Needs(
        needs.starts, needs.columns[: needs.starts[-1]], needs.quantities[: needs.starts[-1]]
    )


def scales_of(day: Day) -> Scales:
    if day not in _scales:
        _scales[day] = _measure(day)
    return _scales[day]


def _measure(day: Day) -> Scales:
    costs, dishes = day.costs, day.costs.dishes
    ordered = np.bincount(dishes.of_item, minlength=len(dishes))[dishes.owners]
    frequencies, totals, squares = (
        np.bincount(dishes.ingredients, ordered * dishes.quantities**power, costs.num_ingredients)
        for power in range(3)
    )
    quantities = np.divide(squares, totals, out=np.ones(len(totals)), where=totals > 0)
    unit_costs = (costs.waste + costs.rush).max(axis=0) / 2
    total_cost, spread = float(totals @ unit_costs), 0.0
    if not day.is_plain and day.num_orders:
        real = slice(day.num_real_factories)
        paid, allowed = costs.assignment[:, real], day.eligible[:, real]
        least = paid.min(axis=1, where=allowed, initial=np.inf)
        spread = float((paid.max(axis=1) - least).clip(min=0).mean())
    line_cost = max(total_cost / max(1, frequencies @ (unit_costs > 0)), SPREAD_SHARE * spread)
    # With neither, all that is left to pay for is idling, overtime and orders left out.
    others = np.concatenate([costs.idle, costs.overtime, costs.assignment[:1, -1]])
    line_cost = line_cost or SPREAD_SHARE * others[np.isfinite(others)].max(initial=0) or 1
    box_cost = max(line_cost, total_cost / max(1, day.num_orders) + spread)
    return Scales(frequencies.clip(min=1), quantities, float(line_cost), float(box_cost))


@kernel(refcount=False)
def _merge(
    orders: NDArray[np.int64],
    starts: NDArray[np.int64],
    dishes: NDArray[np.int32],
    menu: Needs,
    places: NDArray[np.int64],
    needs: Needs,
) -> None:
    """Fill ``needs``. ``places`` is (ingredients,), all -1: the line where each was last put."""
    num_lines = 0
    for row in range(len(orders)):
        first = num_lines
        for item in range(starts[orders[row]], starts[orders[row] + 1]):
            for entry in range(menu.starts[dishes[item]], menu.starts[dishes[item] + 1]):
                ingredient = menu.columns[entry]
                if places[ingredient] < first:
                    places[ingredient] = num_lines
                    needs.columns[num_lines], needs.quantities[num_lines] = ingredient, 0
                    num_lines += 1
                needs.quantities[places[ingredient]] += menu.quantities[entry]
        needs.starts[row + 1] = num_lines
