"""Plans and prices to and from the form in a result, where everything goes by its id."""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from boxfarm.errors import VerificationError
from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.schema import Allocation, Counts
from boxfarm.kinds.schema import result_part


class _WrittenPrices(msgspec.Struct, forbid_unknown_fields=True):
    recipe_prices: dict[str, dict[str, float]] = {}
    """By factory and then by recipe: a price in [-1, 1]. A missing one is 0."""
    capacity_prices: dict[str, float] = {}
    """By factory: the price of its capacity. A missing one is 0."""


def write_plan(day: Day, plan: Plan) -> dict[str, Any]:
    factories = np.array(day.factory_ids, object)[plan].tolist()
    return {
        "assignment": dict(zip(day.order_ids, factories, strict=True)),
        "counts": by_ids(day, day.counts(plan)),
    }


def read_plan(day: Day, written: Mapping[str, Any]) -> Plan:
    allocation = result_part(written, Allocation, "solution")
    plan = plan_of(day, allocation.assignment or {})
    stated = {
        factory: {recipe: count for recipe, count in made.items() if count}
        for factory, made in allocation.counts.items()
    }
    true = by_ids(day, day.counts(plan))
    for factory in {**true, **stated}:
        if stated.get(factory, {}) != true.get(factory, {}):
            raise VerificationError(f"the counts of {factory} do not follow from the assignment")
    return plan


def plan_of(day: Day, assignment: Mapping[str, str | int]) -> Plan:
    factories = {name: index for index, name in enumerate(day.factory_ids)}
    plan = np.empty(day.num_orders, np.int32)
    for index, order in enumerate(day.order_ids):
        if order not in assignment:
            raise VerificationError(f"order {order} has no factory")
        if (factory := str(assignment[order])) not in factories:
            raise VerificationError(f"order {order} is at the unknown factory {factory}")
        plan[index] = factories[factory]
    if len(assignment) > day.num_orders:
        unknown = min(assignment.keys() - day.order_ids)
        raise VerificationError(f"order {unknown} is not among the day's orders")
    return plan


def write_prices(day: Day, prices: Prices) -> dict[str, Any]:
    gone = {factory: dict.fromkeys(made, -1.0) for factory, made in day.gone.items()}
    return {
        "recipe_prices": by_ids(day, prices.recipe) | gone,
        "capacity_prices": dict(zip(day.factory_ids, prices.capacity.tolist(), strict=True)),
    }


def read_prices(day: Day, written: Mapping[str, Any]) -> Prices:
    prices = result_part(written, _WrittenPrices, "certificate")
    rows = [prices.recipe_prices.get(factory, {}) for factory in day.factory_ids]
    return Prices(
        np.array([[row.get(recipe, 0) for recipe in day.recipe_ids] for row in rows], np.float64),
        np.array([prices.capacity_prices.get(name, 0) for name in day.factory_ids], np.float64),
    )


def cells_of(day: Day, counts: Counts) -> NDArray[np.int64]:
    """(factories, recipes): the counts, without those that the day does not know."""
    rows = [counts.get(factory, {}) for factory in day.factory_ids]
    return np.array([[row.get(recipe, 0) for recipe in day.recipe_ids] for row in rows], np.int64)


def by_ids(day: Day, cells: NDArray[Any]) -> dict[str, dict[str, Any]]:
    """A (factories, recipes) array by factory id and recipe id, without its zeros."""
    return {
        factory: {recipe: value for recipe, value in zip(day.recipe_ids, row, strict=True) if value}
        for factory, row in zip(day.factory_ids, cells.tolist(), strict=True)
    }
