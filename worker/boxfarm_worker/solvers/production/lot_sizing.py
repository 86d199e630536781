"""The one model of what to make, hold, deliver and sell.

Every program of the thesis is this model with other carriers: whole fleets at an estimated cost a
visit, today's routes with a few customers set free, a pool of routes to choose from, or single
vehicles to which arcs are then added. It joins the formulations of sections 3.2, 4.2, 5.2 and 6.2.

Indices are t period, p plant, i customer, s site, r product, k package, g grade, c carrier and
j call. A call is a carrier's possible visit to a customer. The columns, none negative, are:

    made[t,p,k]        units made, which enter the plant's stock at their package's grade
    setup[t,p,r]       binary: the plant may make the product
    runs[c]            binary: the carrier runs; fixed at 1 if it has no cost
    chosen[j]          binary: the call is made; only for calls that are options
    called[j]          another name for chosen[j] at an option, and for runs[c] at a stop
    dropped[j,g]       units delivered
    outsourced[t,i,r]  units bought in, which arrive fresh; 0 if the product cannot be
    sold[t,i,g]        units sold
    stock[t,s,g]       units left at the end of the period

Minimise the sum, over all indices, of

    (unit_cost + package_cost) made + setup_cost setup + outsourcing_cost outsourced
    + holding_cost stock + (carrier's cost) runs + (option's cost) chosen - price sold

subject to

    (1)  sum_k made[t,p,k] <= capacity[t,p]
    (2)  sum_(k of r) made[t,p,k] <= min(capacity[t,p], sum_i sellable[t,i,r]) setup[t,p,r]
    (3)  sum_(c of t, p and one vehicle type, with a cost) runs[c] <= that type's count at p
    (4)  sum_(j of c),g dropped[j,g] <= capacity[c] runs[c]
    (5)  sum_g dropped[j,g] <= largest_drop[t,i] called[j]       where called[j] is not fixed
    (6)  sum_(g of r) sold[t,i,g] = demand[t,i,r]
    (7)  sum age[g] sold[t,i,g] <= max_mean_age sum demand
    (8)  sum_g stock[t,s,g] <= storage[s]
    (9)  stock[t,p,g] = carried[t,p,g] + made at g - sum_(j of t and p) dropped[j,g]
    (10) stock[t,i,g] = carried[t,i,g] + outsourced at g + sum_(j of t and i) dropped[j,g]
                        - sold[t,i,g]
    (11) sum_(j of t and i) called[j] <= 1                       for customers that have a row (5)

Here carried[0] is the initial stock, and carried[t] is stock[t-1] one grade older, without what was
at its last age. The rows of ``inequalities`` tighten the relaxation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.production.goods import Integers, Numbers
from boxfarm.kinds.production.plan import Plan, empty_plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.milp import MilpBuilder, Values
from boxfarm_worker.solvers.production import inequalities

ZERO_TOLERANCE = 2e-5
"""In units. A solver's value up to this is read as 0."""
DECIMALS = 6
"""Of the quantities in a plan."""

Setups = NDArray[np.bool_]
"""By period, plant and product."""


@dataclass(frozen=True)
class Carrier:
    """Something that can take goods from a plant in a period."""

    period: int
    plant: int
    capacity: float
    """In units, for all of its calls together."""
    stops: Sequence[int] = ()
    """The customers that it visits if it runs."""
    options: Mapping[int, float] = field(default_factory=dict)
    """Those that it may visit as well, and what each would cost."""
    cost: float | None = None
    """If there is one, it runs only at this cost, and then takes one of the plant's vehicles."""
    vehicle: int = 0
    """Of which type that is."""


class LotSizing:
    """The model in ``builder``, with an attribute for each block of columns named above.

    ``call_carrier``, ``call_period``, ``call_plant`` and ``call_customer`` are by call: all the
    stops first, then all the options. ``free_customers`` are those with a call still to decide.
    """

    def __init__(
        self, network: Network, carriers: Sequence[Carrier], setups: Setups | None = None
    ) -> None:
        """``setups`` fixes when each plant may make each product."""
        self.network, self.builder = network, MilpBuilder()
        self._add_production(setups)
        self._add_carriers(carriers)
        self._add_sales()
        self._add_stock()
        self._add_visits()
        if setups is None:
            inequalities.cover_by_setups(
                self.builder, network, setup=self.setup, made=self.made, outsourced=self.outsourced
            )

    def plan_of(self, values: Values, routes: Sequence[Route]) -> Plan:
        """The quantities of a solution, with the routes that the caller has for them."""
        values = np.where(values > ZERO_TOLERANCE, values.round(DECIMALS), 0)
        delivered = empty_plan(self.network).delivered
        np.add.at(delivered, (self.call_period, self.call_customer), values[self.dropped])
        made, outsourced, sold = values[self.made], values[self.outsourced], values[self.sold]
        return Plan(made, outsourced, delivered, sold, list(routes))

    def drops(self, values: Values) -> Numbers:
        """By call, the units that it delivers."""
        drops: Numbers = np.where(values > ZERO_TOLERANCE, values, 0)[self.dropped].sum(axis=1)
        return drops

    def _add_production(self, setups: Setups | None) -> None:
        """Rows (1) and (2)."""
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
        forcing = builder.rows(self.setup.shape, upper=0)
        builder.add(forcing[:, :, goods.package_product], self.made)
        builder.add(forcing, self.setup, -np.minimum(useful, network.capacity[:, :, None]))

    def _add_carriers(self, carriers: Sequence[Carrier]) -> None:
        """Rows (3) to (5)."""
        network, builder = self.network, self.builder
        period, plant = _pairs([(each.period, each.plant) for each in carriers])
        is_optional = np.array([each.cost is not None for each in carriers], bool)
        cost = [each.cost or 0 for each in carriers]
        self.runs = builder.columns(len(carriers), cost, 1, ~is_optional, is_integer=is_optional)
        counts = [fleet.vehicles for own in network.fleets for fleet in own]
        firsts = np.cumsum([0, *map(len, network.fleets)])
        fleet = firsts[plant] + np.array([each.vehicle for each in carriers], np.int64)
        used = builder.rows((network.num_periods, len(counts)), upper=counts)
        builder.add(used[period, fleet][is_optional], self.runs[is_optional])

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

        is_undecided = is_optional[self.call_carrier] | (np.arange(len(self.called)) >= len(stops))
        self.free_customers = np.unique(self.call_customer[is_undecided])
        self.largest_drop = _largest_drop(network)
        cell = self.call_period, self.call_customer
        linked = builder.rows(int(is_undecided.sum()), upper=0)
        builder.add(linked[:, None], self.dropped[is_undecided])
        builder.add(linked, self.called[is_undecided], -self.largest_drop[cell][is_undecided])

    def _add_sales(self) -> None:
        """Rows (6) and (7)."""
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
        """Rows (8) to (10). With one grade, the columns' own bounds are (8)."""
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

    def _add_visits(self) -> None:
        """Row (11), and the inequalities on the visits that it counts."""
        builder, free = self.builder, self.free_customers
        visits = builder.columns((self.network.num_periods, len(free)), upper=1)
        counted = builder.rows(visits.shape, 0, 0)
        is_free = np.isin(self.call_customer, free)
        cell = self.call_period[is_free], np.searchsorted(free, self.call_customer[is_free])
        builder.add(counted[cell], self.called[is_free])
        builder.add(counted, visits, -1)
        inequalities.cover_by_visits(
            builder,
            self.network,
            free,
            visits=visits,
            stock=self.stock,
            outsourced=self.outsourced,
            largest_drop=self.largest_drop,
        )


def fleets(network: Network, visit_costs: Numbers, fill: Numbers | float = 1) -> list[Carrier]:
    """Each plant's fleet as one carrier, which may use the share ``fill`` of its capacity.

    ``visit_costs`` is by period, plant and customer, and infinite where no visit is allowed.
    ``fill`` is one number, or by period and plant.
    """
    room = np.broadcast_to(fill * network.fleet_room, visit_costs.shape[:2])
    return [
        Carrier(period, plant, room[period, plant], options=_finite(visit_costs[period, plant]))
        for period, plant in np.argwhere(room > 0).tolist()
    ]


def _finite(costs: Numbers) -> dict[int, float]:
    return {customer: cost for customer, cost in enumerate(costs.tolist()) if cost < np.inf}


def _pairs(pairs: Sequence[tuple[int, int]]) -> Integers:
    return np.array(pairs, np.int64).reshape(-1, 2).T


def _sellable(network: Network) -> Numbers:
    """By period, customer and product: the demand that a fresh unit could still meet."""
    periods, goods = np.arange(network.num_periods), network.goods
    wait = (periods[None, :] - periods[:, None])[:, :, None]
    in_reach = (wait >= 0) & (wait <= goods.shelf_life)
    sellable: Numbers = np.einsum("tlr,lcr->tcr", in_reach, network.demand)
    return sellable


def _largest_drop(network: Network) -> Numbers:
    """By period and customer, the most that can be sold in time, stored and carried.

    The plants' initial stock counts too: it can pay to pass it on even if nobody needs it.
    """
    useful = _sellable(network).sum(axis=2) + network.plant_stock.sum()
    fitting = network.storage[: network.num_customers] + network.demand.sum(axis=2)
    largest: Numbers = np.minimum(np.minimum(useful, fitting), network.vehicle_capacity)
    return largest
