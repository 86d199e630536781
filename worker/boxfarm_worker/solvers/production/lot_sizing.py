"""The one model of what to make, hold, deliver and sell.

Every program of the thesis is this model with other carriers: whole fleets at an estimated cost a
visit, today's routes with a few customers set free, a pool of routes to choose from, or single
vehicles to which arcs are then added.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.production.goods import Indices, Numbers
from boxfarm.kinds.production.plan import Plan, empty_plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.milp import MilpBuilder, Values
from boxfarm_worker.solvers.production import inequalities

NOISE = 2e-5
DECIMALS = 6

Setups = NDArray[np.bool_]


@dataclass(frozen=True)
class Carrier:
    """Something that can take goods from a plant in a period."""

    period: int
    plant: int
    capacity: float
    stops: Sequence[int] = ()
    """The customers that it visits if it runs."""
    options: Mapping[int, float] = field(default_factory=dict)
    """Those that it may visit as well, and what each would cost."""
    cost: float | None = None
    """If there is one, it runs only at this cost, and then takes one of the plant's vehicles."""


class LotSizing:
    """Its attributes are blocks of columns. A call is a carrier's possible visit to a customer."""

    def __init__(
        self, network: Network, carriers: Sequence[Carrier], setups: Setups | None = None
    ) -> None:
        """``setups`` fixes when each plant may make each product."""
        self.network, self.builder = network, MilpBuilder()
        self._add_production(setups)
        self._add_carriers(carriers)
        self._add_sales()
        self._add_stock()
        inequalities.cover_by_visits(self)
        if setups is None:
            inequalities.cover_by_setups(self)

    def plan_of(self, values: Values, routes: Sequence[Route]) -> Plan:
        values = np.where(values > NOISE, values.round(DECIMALS), 0)
        delivered = empty_plan(self.network).delivered
        np.add.at(delivered, (self.call_period, self.call_customer), values[self.dropped])
        made, outsourced, sold = values[self.made], values[self.outsourced], values[self.sold]
        return Plan(made, outsourced, delivered, sold, list(routes))

    def served(self, values: Values) -> Numbers:
        """What each call delivers."""
        drops: Numbers = np.where(values > NOISE, values, 0)[self.dropped].sum(axis=1)
        return drops

    def _add_production(self, setups: Setups | None) -> None:
        network, builder, goods = self.network, self.builder, self.network.goods
        cost = network.unit_cost[:, :, goods.package_product] + goods.package_cost
        self.made = builder.columns(cost.shape, cost)
        upper, lower = (1, 0) if setups is None else (setups, setups)
        self.setup = builder.columns(
            network.setup_cost.shape, network.setup_cost, upper, lower, is_integer=setups is None
        )
        capacity = builder.rows(network.capacity.shape, upper=network.capacity)
        builder.add(capacity[:, :, None], self.made)
        useful = _sellable(network).sum(axis=1)[:, None, :]
        launched = builder.rows(self.setup.shape, upper=0)
        builder.add(launched[:, :, goods.package_product], self.made)
        builder.add(launched, self.setup, -np.minimum(useful, network.capacity[:, :, None]))

    def _add_carriers(self, carriers: Sequence[Carrier]) -> None:
        network, builder = self.network, self.builder
        period, plant = _pairs([(each.period, each.plant) for each in carriers])
        may_rest = np.array([each.cost is not None for each in carriers], bool)
        cost = [each.cost or 0 for each in carriers]
        self.runs = builder.columns(len(carriers), cost, 1, ~may_rest, is_integer=may_rest)
        fleet = builder.rows(network.capacity.shape, upper=network.vehicles)
        builder.add(fleet[period, plant][may_rest], self.runs[may_rest])

        stops = [(at, stop) for at, each in enumerate(carriers) for stop in each.stops]
        options = [(at, stop) for at, each in enumerate(carriers) for stop in each.options]
        cost = [cost for each in carriers for cost in each.options.values()]
        self.chosen = builder.columns(len(options), cost, 1, is_integer=True)
        self.call_carrier, self.call_customer = _pairs(stops + options)
        self.call_period, self.call_plant = period[self.call_carrier], plant[self.call_carrier]
        self.called = np.concatenate([self.runs[self.call_carrier[: len(stops)]], self.chosen])
        self.dropped = builder.columns((len(self.called), network.goods.num_grades))
        load = builder.rows(len(carriers), upper=0)
        builder.add(load[self.call_carrier, None], self.dropped)
        builder.add(load, self.runs, [-each.capacity for each in carriers])

        is_open = may_rest[self.call_carrier] | (np.arange(len(self.called)) >= len(stops))
        self.free_customers = np.unique(self.call_customer[is_open])
        self.largest_drop = _largest_drop(network)
        cell = self.call_period, self.call_customer
        linked = builder.rows(int(is_open.sum()), upper=0)
        builder.add(linked[:, None], self.dropped[is_open])
        builder.add(linked, self.called[is_open], -self.largest_drop[cell][is_open])

    def _add_sales(self) -> None:
        network, builder, goods = self.network, self.builder, self.network.goods
        self.sold = builder.columns((network.num_periods, *network.price.shape), -network.price)
        met = builder.rows(network.demand.shape, network.demand, network.demand)
        builder.add(met[:, :, goods.product], self.sold)
        if np.isfinite(network.max_mean_age):
            ages = builder.rows(1, upper=network.max_mean_age * network.demand.sum())
            builder.add(ages, self.sold, goods.age)
        cost = np.where(goods.can_outsource, goods.outsourcing_cost, 0)
        upper = np.where(goods.can_outsource, np.inf, 0)
        self.outsourced = builder.columns(network.demand.shape, cost, upper)

    def _add_stock(self) -> None:
        network, builder, goods = self.network, self.builder, self.network.goods
        customers, shape = network.num_customers, (network.num_periods, *network.holding_cost.shape)
        self.stock = builder.columns(shape, network.holding_cost, network.storage[:, None])
        if goods.num_grades > 1:
            builder.add(builder.rows(shape[:2], upper=network.storage)[:, :, None], self.stock)
        opening = np.zeros(shape)
        opening[0] = network.initial_stock
        balance = builder.rows(shape, opening, opening)
        lasting, older = goods.ageing
        builder.add(balance, self.stock)
        builder.add(balance[1:, :, older], self.stock[:-1, :, lasting], -1)
        builder.add(balance[:, customers:, goods.package_grade], self.made, -1)
        builder.add(balance[self.call_period, customers + self.call_plant], self.dropped)
        builder.add(balance[self.call_period, self.call_customer], self.dropped, -1)
        builder.add(balance[:, :customers, goods.freshest], self.outsourced, -1)
        builder.add(balance[:, :customers], self.sold)


def fleets(network: Network, visit_costs: Numbers, fill: Numbers | float = 1) -> list[Carrier]:
    """Each plant's fleet as one carrier. Costs are by period, plant and customer, or infinite."""
    room = np.broadcast_to(
        fill * network.vehicles * network.vehicle_capacity, visit_costs.shape[:2]
    )
    return [
        Carrier(period, plant, room[period, plant], options=_finite(visit_costs[period, plant]))
        for period, plant in np.argwhere(room > 0).tolist()
    ]


def _finite(costs: Numbers) -> dict[int, float]:
    return {customer: cost for customer, cost in enumerate(costs.tolist()) if cost < np.inf}


def _pairs(pairs: Sequence[tuple[int, int]]) -> Indices:
    return np.array(pairs, np.int64).reshape(-1, 2).T


def _sellable(network: Network) -> Numbers:
    """By period, customer and product: the demand that a fresh unit could still meet."""
    periods, goods = np.arange(network.num_periods), network.goods
    wait = (periods[None, :] - periods[:, None])[:, :, None]
    in_reach = (wait >= 0) & (wait <= goods.shelf_life)
    sellable: Numbers = np.einsum("tlr,lcr->tcr", in_reach, network.demand)
    return sellable


def _largest_drop(network: Network) -> Numbers:
    """By period and customer. It can pay to pass on a plant's initial stock that nobody needs."""
    useful = _sellable(network).sum(axis=2) + network.plant_stock.sum()
    fitting = network.storage[: network.num_customers] + network.demand.sum(axis=2)
    largest: Numbers = np.minimum(np.minimum(useful, fitting), network.vehicle_capacity)
    return largest
