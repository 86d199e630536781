"""A production result in figures and in a planner's words."""

from typing import Any

from boxfarm.kinds.production.plan import (
    Plan,
    closing_stock,
    costs,
    mean_age,
    money,
    revenue,
    setups,
    tidy,
)
from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.routing.schema import stated_units
from boxfarm.models.result import Number, Result
from boxfarm.reporting.numbers import gap_text

PARTS = ("production", "setups", "packaging", "outsourcing", "holding", "travel")
"""The parts of the cost, as ``plan.costs`` names them."""


def metrics(network: Network, plan: Plan, bound: Number | None) -> dict[str, Any]:
    goods, stock = network.goods, closing_stock(network, plan)
    parts = {name: part.sum() for name, part in costs(network, plan, stock).items()}
    cost, income, sells = sum(parts.values()), revenue(network, plan), network.has_prices
    spoiled = stock[:, :, goods.age == goods.shelf_life[goods.product]].sum()
    return {
        "cost": money(cost),
        **{f"{name}_cost": money(parts[name]) for name in PARTS},
        "revenue": money(income) if sells else None,
        "profit": -money(cost - income) if sells else None,
        "profit_bound": -bound if sells and bound is not None else None,
        "mean_age": tidy(mean_age(network, plan)) if goods.perishes else None,
        "waste": tidy(spoiled, 2) if goods.perishes else None,
        "setups": int(setups(network, plan).sum()),
        "routes": len(plan.routes),
        "visits": sum(len(route.stops) for route in plan.routes),
    } | stated_units(network.travel)


def sentences(result: Result) -> list[str]:
    facts = result.metrics
    parts = [f"{name} {shown(cost)}" for name in PARTS if (cost := facts[f"{name}_cost"])]
    lines = [f"The cost is {shown(facts['cost'])}{': ' if parts else ''}{', '.join(parts)}."]
    if sells := facts["profit"] is not None:
        profit, income = shown(facts["profit"]), shown(facts["revenue"])
        lines.insert(0, f"The profit is {profit}, from a revenue of {income}.")
    lines.append(
        f"Setups: {facts['setups']:,}; routes: {facts['routes']:,}; visits: {facts['visits']:,}."
    )
    if facts["mean_age"] is not None:
        waste = f"; units that spoil: {shown(facts['waste'])}" if facts["waste"] else ""
        lines.append(f"The mean age of what is sold is {facts['mean_age']:.2f} periods{waste}.")
    better = "earns more" if sells else "costs less"
    if result.status == "optimal":
        lines.append(f"This is proven optimal: no plan {better}.")
    elif result.objective is not None and result.bound is not None:
        gap = (result.objective - result.bound) / abs(result.objective or result.bound)
        limit = f"{better} than {shown(-result.bound if sells else result.bound)}"
        lines.append(f"This is not proven optimal, but no plan {limit}, a gap of {gap_text(gap)}.")
    return lines


def shown(amount: Number) -> str:
    return f"{amount:,.2f}".removesuffix(".00")
