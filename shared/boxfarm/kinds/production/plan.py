"""A plan, and what follows from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.models.result import Number


@dataclass(frozen=True, eq=False)
class Plan:
    """Quantities are in units, and may be fractions."""

    made: np.ndarray
    """By period, plant and package."""
    outsourced: np.ndarray
    """By period, customer and product."""
    delivered: np.ndarray
    """By period, customer and grade."""
    sold: np.ndarray
    """By period, customer and grade."""
    routes: list[Route]
    """Of all periods, in any order."""


def empty_plan(network: Network) -> Plan:
    periods, goods = network.num_periods, network.goods
    by_grade = periods, network.num_customers, goods.num_grades
    made = np.zeros((periods, network.num_plants, len(goods.package_ids)))
    return Plan(made, np.zeros_like(network.demand), np.zeros(by_grade), np.zeros(by_grade), [])


def load_of(plan: Plan, route: Route) -> float:
    return float(plan.delivered[route.period, route.stops, :].sum())


def made_by_product(network: Network, plan: Plan) -> Numbers:
    """By period, plant and product."""
    goods = network.goods
    made: Numbers = plan.made @ np.eye(goods.num_products)[goods.package_product]
    return made


def setups(network: Network, plan: Plan) -> NDArray[np.bool_]:
    """By period, plant and product."""
    return made_by_product(network, plan) > 0


def closing_stock(network: Network, plan: Plan) -> Numbers:
    """By period, site and grade. What is at its last age is thrown away afterwards."""
    goods, customers = network.goods, network.num_customers
    packed = plan.made @ (goods.package_grade[:, None] == np.arange(goods.num_grades))
    stock = np.concatenate([plan.delivered - plan.sold, packed], axis=1)
    stock[:, :customers, goods.freshest] += plan.outsourced
    for period, plant, stops, _ in plan.routes:
        stock[period, customers + plant] -= plan.delivered[period, stops, :].sum(axis=0)
    stock[0] += network.initial_stock
    lasting, older = goods.ageing
    for period in range(1, network.num_periods):
        stock[period][:, older] += stock[period - 1][:, lasting]
    return stock


def costs(network: Network, plan: Plan, stock: Numbers) -> dict[str, Numbers]:
    """Each part of the cost, by period."""
    goods, made = network.goods, made_by_product(network, plan)
    travel = np.zeros(network.num_periods)
    for route in plan.routes:
        travel[route.period] += network.route_cost(route)
    bought = np.where(goods.can_outsource, goods.outsourcing_cost, 0)
    return {
        "production": (made * network.unit_cost).sum(axis=(1, 2)),
        "setups": ((made > 0) * network.setup_cost).sum(axis=(1, 2)),
        "packaging": (plan.made * goods.package_cost).sum(axis=(1, 2)),
        "outsourcing": (plan.outsourced * bought).sum(axis=(1, 2)),
        "holding": (stock * network.holding_cost).sum(axis=(1, 2)),
        "travel": travel,
    }


def revenue(network: Network, plan: Plan) -> float:
    return float((plan.sold * network.price).sum())


def mean_age(network: Network, plan: Plan) -> float:
    """Of all the units sold."""
    return float((plan.sold * network.goods.age).sum() / max(1, network.demand.sum()))


def money(amount: float) -> Number:
    """To the cent, so that a solver's noise cannot pass for an improvement."""
    return tidy(amount, 2)


def tidy(value: float, decimals: int = 6) -> Number:
    """Rounded, and an int if it is whole, so that JSON shows no needless decimals."""
    rounded = round(float(value), decimals)
    return int(rounded) if rounded.is_integer() else rounded
