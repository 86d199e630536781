"""What a day's plan is charged for, as arrays.

    use[f,s] = sum over the dishes at f of their quantity of s
    cost     = sum over cells of rush * max(use - yesterday, 0) + waste * max(yesterday - use, 0)
             + sum over orders of assignment[o, plan[o]]
             + sum over factories of idle * max(low - load, 0) + overtime * max(load - high, 0)

with use <= stock. A plain day is the case in which each recipe is its own ingredient, waste and
rush are 1, and nothing else costs or limits anything.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.io.columns import Labels
from boxfarm.kinds.allocation.columnar import OrderColumns
from boxfarm.kinds.allocation.menu import Menu, Use
from boxfarm.kinds.allocation.schema import AllocationInstance, CapacityRange

Reals = NDArray[np.float64]

EXACT_DECIMALS = 6
"""An objective with up to so many decimals is exact once rounded, for all of floating point."""
MAX_DECIMALS = 9
"""Other objectives, and all quantities, are rounded to so many."""
STOCK_TOLERANCE = 1e-7
"""How far a sum of decimal quantities may exceed a stock by rounding alone."""
SPARSE_SHARE = 0.2
"""Of a factory that makes less than this share of the dishes, only those dishes are read."""


@dataclass(frozen=True, eq=False)
class Dishes:
    """The recipes in their sizes that the day's boxes hold, as a sparse matrix by ingredients."""

    of_item: NDArray[np.int32]
    """(items,): the dish of each, in the sequence of ``Day.recipes``."""
    starts: NDArray[np.int64]
    """(dishes + 1,): dish ``v`` has the entries ``starts[v]:starts[v + 1]``."""
    ingredients: NDArray[np.int32]
    """(entries,): the ingredient of each."""
    quantities: Reals
    """(entries,): how much of it goes into one box. None is 0."""

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def owners(self) -> NDArray[np.intp]:
        """(entries,): the dish of each."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def use(self, counts: NDArray[Any], num_ingredients: int) -> Reals:
        """(rows, ingredients), from counts that are (rows, dishes)."""
        use, lengths = np.empty((len(counts), num_ingredients)), np.diff(self.starts)
        for row, made in zip(use, counts, strict=True):
            entries: NDArray[np.intp] | slice = slice(None)
            if np.count_nonzero(made) < SPARSE_SHARE * len(made):
                dishes = np.flatnonzero(made)
                sizes = lengths[dishes]
                entries = np.repeat(self.starts[dishes + 1] - sizes.cumsum(), sizes)
                entries += np.arange(len(entries))
            amounts = made[self.owners[entries]] * self.quantities[entries]
            row[:] = np.bincount(self.ingredients[entries], amounts, num_ingredients)
        return use

    def priced(self, prices: Reals) -> Reals:
        """(rows, dishes), from prices that are (rows, ingredients)."""
        amounts = (row[self.ingredients] * self.quantities for row in prices)
        rows = [np.bincount(self.owners, each, len(self)) for each in amounts]
        return np.array(rows, np.float64).reshape(len(prices), len(self))


@dataclass(frozen=True, eq=False)
class Costs:
    """Here a *cell* is one ingredient at one factory. The arrays may be read-only views.

    If orders may be left out, the last factory stands for that. Nothing is charged in its cells.
    """

    ingredient_ids: list[str]
    """Those that today's boxes need, and then those that were used only yesterday."""
    dishes: Dishes
    yesterday: Reals
    """(factories, ingredients): yesterday's use at today's factories."""
    waste: Reals
    """(factories, ingredients): the cost of each unit less than yesterday; 0 on a first day."""
    rush: Reals
    """(factories, ingredients): the cost of each unit more."""
    stock: Reals
    """(factories, ingredients): the most that may be used, which may be infinite."""
    gone: Use
    """Yesterday's use at factories that are not there today."""
    gone_waste: float
    """What it costs to throw all of that away, as every plan does."""
    assignment: Reals
    """(orders, factories): shipping and ``move_cost``, or else ``unplaced_cost``."""
    low: NDArray[np.int64]
    """(factories,): the minimums as stated, hard or soft. ``Day.low`` has the hard ones."""
    high: NDArray[np.int64]
    """(factories,): likewise, the maximums."""
    idle: Reals
    """(factories,): the cost of each order below ``low``; infinite if that is hard."""
    overtime: Reals
    """(factories,): likewise, above ``high``."""
    portions: NDArray[np.int32]
    """(orders,): those of each box."""
    zones: Sequence[str | None] = ()
    """The zone of each order, if any has one."""
    move_cost: float = 0
    decimals: int = 0
    """Every objective is rounded to so many."""

    @property
    def num_ingredients(self) -> int:
        return len(self.ingredient_ids)

    @cached_property
    def has_stock(self) -> bool:
        return bool(np.isfinite(self.stock).any())

    def cell_costs(self, surplus: Reals) -> Reals:
        """(factories, ingredients): the waste or the rush, given the use less yesterday's."""
        return np.maximum(self.rush * surplus, -self.waste * surplus)

    def load_costs(self, loads: NDArray[Any]) -> tuple[Reals, Reals]:
        """(factories,) each: the cost of idling, and of overtime. A hard limit counts nothing."""
        idle, overtime = (np.where(np.isinf(each), 0, each) for each in (self.idle, self.overtime))
        return idle * (self.low - loads).clip(min=0), overtime * (loads - self.high).clip(min=0)

    def rounded(self, cost: float) -> int | float:
        return round(float(cost), self.decimals or None)

    @classmethod
    def of(
        cls, instance: AllocationInstance, orders: OrderColumns, moves: NDArray[np.bool_]
    ) -> Self:
        """``instance`` has all but the orders. ``moves`` tells the options that move a real order.

        An assignment cost is infinite where the factory does not serve the order's zone.
        """
        factories, menu, portions = instance.factories, Menu(instance.menu), orders.portions
        items, numbers = orders.recipes.items, dict[str, int]()
        dishes = _dishes(
            menu, items.names, items.codes, np.repeat(portions, orders.recipes.sizes), numbers
        )
        sizes = np.unique(portions).tolist()
        used = menu.yesterdays_use(instance.previous, sizes) if instance.previous else {}
        for name in chain.from_iterable(used.values()):
            numbers.setdefault(name, len(numbers))

        num_real, has_unplaced = len(factories), instance.unplaced_cost is not None
        shape = num_real + has_unplaced, len(numbers)
        yesterday, stock = np.zeros(shape), np.full(shape, np.inf)
        for index, factory in enumerate(factories):
            _fill(yesterday[index], used.pop(str(factory.id), {}).items(), numbers)
            _fill(stock[index], (factory.stock or {}).items(), numbers)
        waste, rush = np.zeros(shape), np.zeros(shape)
        if instance.previous:
            waste[:num_real] = rush[:num_real] = 1
            listed = instance.ingredients or ()
            _fill(waste[:num_real], [(str(each.id), each.waste_cost) for each in listed], numbers)
            _fill(rush[:num_real], [(str(each.id), each.rush_cost) for each in listed], numbers)
        gone = [(numbers[name], amount) for each in used.values() for name, amount in each.items()]

        assignment = np.empty((len(orders), shape[0]))
        np.multiply(moves, instance.move_cost or 0, out=assignment[:, :num_real])
        if any(factory.shipping is not None for factory in factories):
            assignment[:, :num_real] += _shipping(instance, orders.zones)
        assignment[:, num_real:] = instance.unplaced_cost or 0
        limits = [factory.limits(len(orders)) for factory in factories] + [(0, len(orders))]
        low, high = np.array(limits[: shape[0]], np.int64).T.copy()
        idle, overtime = _soft_costs(instance)[: shape[0]].T.copy()
        # With no max, a soft min may be above the number of orders.
        high = np.where(np.isfinite(idle), np.maximum(low, high), high)

        amounts = [amount for _, amount in gone]
        quantities = np.concatenate([dishes.quantities, yesterday[yesterday > 0], amounts])
        fares = chain.from_iterable((factory.shipping or {}).values() for factory in factories)
        others = [*fares, *idle, *overtime, instance.move_cost or 0, instance.unplaced_cost or 0]
        decimals = max(_decimals(quantities) + _decimals([*waste[0], *rush[0]]), _decimals(others))
        return cls(
            ingredient_ids=list(numbers),
            dishes=dishes,
            yesterday=yesterday,
            waste=waste,
            rush=rush,
            stock=stock,
            gone=used,
            gone_waste=float(sum(waste[0, ingredient] * amount for ingredient, amount in gone)),
            assignment=assignment,
            low=low,
            high=high,
            idle=idle,
            overtime=overtime,
            portions=portions,
            zones=orders.zones.tolist() if orders.zones.names else (),
            move_cost=instance.move_cost or 0,
            decimals=decimals if decimals <= EXACT_DECIMALS else MAX_DECIMALS,
        )


def _dishes(
    menu: Menu,
    recipe_ids: list[str],
    recipes: NDArray[np.int32],
    portions: NDArray[np.int32],
    numbers: dict[str, int],
) -> Dishes:
    """``portions`` is (items,). Each ingredient that is met gets its number in ``numbers``."""
    sizes = int(portions.max(initial=0)) + 1
    keys, of_item = np.unique(recipes.astype(np.int64) * sizes + portions, return_inverse=True)
    starts, ingredients, quantities = [0], [], []
    for key in keys.tolist():
        for name, quantity in (menu.needs(recipe_ids[key // sizes], key % sizes) or {}).items():
            if quantity:
                ingredients.append(numbers.setdefault(name, len(numbers)))
                quantities.append(quantity)
        starts.append(len(ingredients))
    return Dishes(
        of_item.astype(np.int32),
        np.array(starts, np.int64),
        np.array(ingredients, np.int32),
        np.array(quantities, np.float64),
    )


def _fill(cells: Reals, amounts: Iterable[tuple[str, float]], numbers: dict[str, int]) -> None:
    """An ingredient without a number was used neither yesterday nor today, and cannot matter."""
    known = [(numbers[name], amount) for name, amount in amounts if name in numbers]
    cells[..., [number for number, _ in known]] = [amount for _, amount in known]


def _shipping(instance: AllocationInstance, zones: Labels) -> Reals:
    """(orders, factories)."""
    # The last row is for orders with no zone.
    fares = np.zeros((len(zones.names) + 1, len(instance.factories)))
    for index, factory in enumerate(instance.factories):
        if (table := factory.shipping) is not None:
            fares[:-1, index] = [table.get(zone, np.inf) for zone in zones.names]
    return fares[zones.codes]


def _soft_costs(instance: AllocationInstance) -> Reals:
    """(factories + 1, 2): the cost of idling and of overtime."""
    costs = np.full((len(instance.factories) + 1, 2), np.inf)
    for index, factory in enumerate(instance.factories):
        if isinstance(span := factory.capacity, CapacityRange):
            costs[index] = [
                np.inf if c is None else c for c in (span.idle_cost, span.overtime_cost)
            ]
    return costs


def _decimals(amounts: Sequence[float] | Reals) -> int:
    """The fewest decimals in which all the finite amounts can be written, or else too many."""
    values = np.asarray(amounts, np.float64)
    values = values[np.isfinite(values)]
    for decimals in range(EXACT_DECIMALS + 1):
        if np.allclose(values.round(decimals), values, rtol=1e-13, atol=0):
            return decimals
    return MAX_DECIMALS
