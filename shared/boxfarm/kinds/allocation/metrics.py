"""A plan's figures, as a result holds them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.costs import STOCK_TOLERANCE
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.serialise import as_number
from boxfarm.models.result import Number


def metrics(day: Day, plan: Plan, bound: Number | None) -> dict[str, Any]:
    # A costed day's yesterday may be given by its ingredients alone.
    has_counts = not day.is_first and (day.is_plain or day.yesterday.any() or day.gone_total)
    total = day.total if has_counts else 0
    figures = {
        # The deviation over today's items. All three are None on a first or empty day.
        "wmape_site": day.deviation(plan) / total if total else None,
        # The same with factories ignored.
        "wmape_global": day.global_deviation() / total if total else None,
        # The lower bound over today's items. A costed day's bound is not on the deviation.
        "wmape_bound": bound / total if total and bound is not None and day.is_plain else None,
        # Today's items.
        "total": day.total,
        # Real orders that are placed at another factory than yesterday's.
        "moved": day.moved(plan),
    }
    return figures if day.is_plain else figures | _costed_metrics(day, plan)


def binding_cells(day: Day, plan: Plan) -> NDArray[np.bool_]:
    """(factories, ingredients): where the stock that is left is too little for some dish."""
    costs = day.costs
    largest = np.zeros(costs.num_ingredients)
    np.maximum.at(largest, costs.dishes.ingredients, costs.dishes.quantities)
    return np.asarray(costs.stock - day.use(plan) < largest - STOCK_TOLERANCE)


def _costed_metrics(day: Day, plan: Plan) -> dict[str, Any]:
    costs, real = day.costs, slice(day.num_real_factories)
    use = day.use(plan)
    gone = sum(sum(used.values()) for used in costs.gone.values())
    change, total = np.abs(use - costs.yesterday)[real].sum() + gone, use[real].sum()
    return {
        # The change in the factories' use of ingredients, over today's use.
        "wmape_ingredients": float(change / total) if total and not day.is_first else None,
        # The parts of the objective: waste_cost, rush_cost, shipping_cost and so on.
        **{name: costs.rounded(cost) for name, cost in day.cost_parts(plan).items()},
        # How many orders are left out.
        "unplaced": int(np.count_nonzero(plan == day.num_real_factories)),
        # The stock limits that bind.
        "binding_stock": [
            {
                "factory": day.factory_ids[factory],
                "ingredient": costs.ingredient_ids[ingredient],
                "stock": as_number(costs.stock[factory, ingredient]),
                "used": as_number(use[factory, ingredient]),
            }
            for factory, ingredient in np.argwhere(binding_cells(day, plan))
        ],
    }
