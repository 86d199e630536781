"""What a visit costs, apart from travel, if it brings just enough for a span of periods.

A unit for period l that plant p makes in s, in the package k, and delivers in t, costs

    unit_cost[s,p] + package_cost[k] + holding at p from s to t
    + holding at the customer from t to l - price at its age in l

Each unit takes the latest s with a setup and the cheapest k that lasts, or else is bought in.
Initial stock is taken off the first demand. Lot sizing later finds the true quantities.
"""

from typing import NamedTuple

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production.lot_sizing import Setups

LONGEST_SPAN = 6
"""In periods."""


class Spans(NamedTuple):
    """A cost is infinite where the storage, the shelf life or the setups rule the span out."""

    costs: Numbers
    """By customer, period, length less one, and plant."""
    loads: Numbers
    """By customer, period and length less one: the units dropped."""
    skips: Numbers
    """By customer and period: the cost of buying in all of its demand."""


def spans_of(network: Network, setups: Setups) -> Spans:
    goods, customers, periods = network.goods, network.num_customers, network.num_periods
    longest, demand = min(LONGEST_SPAN, periods), network.net_demand
    bought = goods.outsourcing_cost - network.price[:, goods.freshest]
    costs = np.full((customers, periods, longest, network.num_plants), np.inf)
    loads, (lasting, older) = np.zeros(costs.shape[:3]), goods.ageing
    for period, ready in enumerate(_at_plants(network, setups)):
        # By customer, plant and grade, for a unit that has waited so long at the customer.
        waiting = np.tile(ready, (customers, 1, 1))
        cost, load, held = (
            np.zeros((customers, network.num_plants)),
            np.zeros(customers),
            np.zeros(customers),
        )
        for wait, needs in enumerate(demand[period : period + longest]):
            own = np.minimum.reduceat(waiting - network.price[:, None], goods.freshest, axis=2)
            is_bought = bought < own.min(axis=1)
            each = np.where(is_bought[:, None], bought[:, None], own)
            cost += (np.where(needs[:, None] > 0, each, 0) * needs[:, None]).sum(axis=2)
            load += (dropped := (needs * ~is_bought).sum(axis=1))
            held += dropped * (wait > 0)
            cost[held > network.storage[:customers]] = np.inf
            costs[:, period, wait], loads[:, period, wait] = cost, load
            kept, waiting = (
                waiting + network.holding_cost[:customers, None],
                np.full_like(waiting, np.inf),
            )
            waiting[:, :, older] = kept[:, :, lasting]
    skips = (np.where(demand > 0, bought, 0) * demand).sum(axis=2).T
    return Spans(costs, loads, skips.copy())


def _at_plants(network: Network, setups: Setups) -> Numbers:
    """By period, plant and grade: the least cost of a unit of the latest batch, ready to leave."""
    goods, plants, (lasting, older) = (
        network.goods,
        slice(network.num_customers, None),
        network.goods.ageing,
    )
    ready = np.full((network.num_periods, network.num_plants, goods.num_grades), np.inf)
    # Initial stock is priced as if it were made, lest it seem free however much is taken.
    ready[0] = np.where(
        network.initial_stock[plants] > 0, network.unit_cost[0][:, goods.product], np.inf
    )
    for period, own in enumerate(ready):
        if period:
            own[:, older] = (ready[period - 1] + network.holding_cost[plants])[:, lasting]
        own[setups[period][:, goods.product]] = np.inf
        making = np.where(setups[period], network.unit_cost[period], np.inf)
        packed = making[:, goods.package_product] + goods.package_cost
        np.minimum.at(own.T, goods.package_grade, packed.T)
    return ready
