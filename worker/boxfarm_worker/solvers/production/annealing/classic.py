"""The classic problem as annealing sees it: in whole numbers, and net of the initial stock.

The classic problem has one plant and one product that keeps, with no outsourcing, one type of
vehicle and no limit on a route but its load.
Costs are scaled by a power of two and rounded to whole ticks, so that reduced costs are exact.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from boxfarm.kinds.production.goods import Integers, Numbers
from boxfarm.kinds.production.plan import Plan, empty_plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.routing.trips import terms_in
from boxfarm_worker.solvers.production.annealing.flow import NODE, NONE, Flow, new_flow
from boxfarm_worker.solvers.production.annealing.moves import MoveData

NEIGHBOURS = 30
"""How many of its nearest others a customer's moves can involve."""
SPARE_VEHICLES = 1.5
"""The fleet is cut to this multiple of the loads that one period could take, plus two."""
OVERLOAD_FACTOR = 0.5
"""An overloaded unit's first penalty, as a multiple of the cost to carry and to hold one."""
MAX_COST = 2.0**52
"""In ticks, the most that all the demand costs at ``big_m`` a unit."""


def beyond_classic(network: Network) -> list[str]:
    """What it has that the classic problem lacks, in the instance's words."""
    goods = network.goods
    features = {
        "several plants": network.num_plants > 1,
        "several products": goods.num_products > 1,
        "several vehicle types": len(network.fleets[0]) > 1,
        "a shelf life": goods.perishes,
        "outsourcing": goods.can_outsource.any(),
        "time windows": network.roads.has_windows,
        **{f"`{name}`": name.startswith("max") for name in terms_in(network.all_fleets)},
    }
    return [name for name, is_there in features.items() if is_there]


@dataclass(frozen=True, eq=False)
class ClassicProblem:
    """The sites are the customers and then the plant. Costs are in ticks."""

    demand: Integers
    """By period and site. The plant's initial stock is a negative demand."""
    storage: Integers
    """By period and site, the most that can be, and is worth being, carried over."""
    holding: Integers
    """By site, for a unit and a period."""
    capacity: Integers
    """By period, the units that can be made."""
    unit_cost: Integers
    """By period."""
    setup_cost: Integers
    """By period."""
    distances: Integers
    """The travel cost by site and site. A leg from the plant bears the vehicle's fixed cost."""
    bearings: Numbers
    """By customer, its angle from the plant in radians."""
    vehicles: int
    """How many the flow has in each period."""
    vehicle_capacity: int
    """In units."""
    big_m: int
    """A cost that no single unit can be worth."""

    @classmethod
    def of(cls, network: Network) -> Self:
        needs, initial = network.net_demand[:, :, 0], network.initial_stock[:, 0]
        total = needs.sum()
        demand = np.pad(needs, [(0, 0), (0, 1)])
        demand[0, -1] = -min(total, initial[-1])
        # The initial stock that is still unused takes up storage.
        used = np.pad(network.demand[:, :, 0], [(0, 0), (0, 1)]) - demand
        storage = np.clip(network.storage - (initial - used.cumsum(axis=0)), 0, total)
        storage[:, :-1] = np.minimum(storage[:, :-1], needs.sum(axis=0) - needs.cumsum(axis=0))
        storage[-1] = 0
        holding, unit_cost = network.holding_cost[:, 0], network.unit_cost[:, 0, 0]
        travel_cost = network.travel_cost.copy()
        travel_cost[-1, :-1] += network.fleets[0][0].fixed_cost
        # Generously more than a setup, a trip and holding throughout, all for one unit.
        largest_cost = network.setup_cost.max() + unit_cost.max() + 4 * travel_cost.max()
        largest_cost = 4 * (largest_cost + len(needs) * holding.max()) or 1
        ticks = 2 ** np.floor(np.log2(MAX_COST / largest_cost / (total + 1)))
        loads = (storage + demand)[:, :-1].sum(axis=1).max() / network.vehicle_capacity
        return cls(
            demand=_whole(demand),
            storage=_whole(storage),
            holding=_whole(ticks * holding),
            capacity=_whole(np.minimum(network.capacity[:, 0], total)),
            unit_cost=_whole(ticks * unit_cost),
            setup_cost=_whole(ticks * network.setup_cost[:, 0, 0]),
            distances=_whole(ticks * travel_cost),
            bearings=_bearings(network),
            vehicles=int(min(network.vehicles[0], SPARE_VEHICLES * loads + 2)),
            vehicle_capacity=network.vehicle_capacity,
            big_m=max(1, int(ticks * largest_cost)),
        )

    @property
    def num_customers(self) -> int:
        return len(self.bearings)

    def merged(self, count: int) -> Self:
        """With the customers in so many groups, at no distance: enough to judge setups by."""
        groups = [*_alike(self, count), np.array([self.num_customers])]

        def summed(table: Integers) -> Integers:
            return np.stack([table[:, group].sum(axis=1) for group in groups], axis=1)

        weights = self.storage.sum(axis=0) + 1e-9
        holding = [np.average(self.holding[group], weights=weights[group]) for group in groups]
        return replace(
            self,
            demand=summed(self.demand),
            storage=summed(self.storage),
            holding=_whole(np.array(holding)),
            distances=np.zeros((len(groups), len(groups)), np.int64),
            bearings=np.zeros(len(groups) - 1),
            vehicles=1,
            vehicle_capacity=self.vehicles * self.vehicle_capacity,
        )

    def move_data(self) -> MoveData:
        customers = self.num_customers
        apart = self.distances[:-1, :-1] + self.big_m * np.eye(customers, dtype=np.int64)
        nearest = np.argsort(apart, axis=1, kind="stable")[:, : min(NEIGHBOURS, customers - 1) or 1]
        # The longest move trades two periods' routes, with two operations for each visit.
        operations = np.zeros((4 * customers + 8, 3), np.int64)
        tables = self.distances, nearest.copy(), self.setup_cost, self.capacity
        return MoveData(len(self.demand), customers, *tables, operations)

    def initial_flow(self, setups: Any) -> Flow:
        """No flow yet, and a visit wherever one could be of use. ``setups`` is a mask by period."""
        periods, plant = len(self.demand), self.num_customers
        width = plant + 1 + self.vehicles
        nodes = np.zeros(periods * width + 1, NODE)
        for link in "parent", "first", "next", "previous":
            nodes[link] = NONE
        grid = nodes[:-1].reshape(periods, width)
        nodes["site"], grid["site"][:, :plant] = plant, np.arange(plant)
        sites, plants, vehicles = grid[:, : plant + 1], grid[:, plant], grid[:, plant + 1 :]
        sites["excess"], nodes["excess"][-1] = -self.demand, self.demand.sum()
        sites["storage"], sites["holding"] = self.storage, self.holding
        sites["capacity"] = np.minimum(self.storage + self.demand, self.vehicle_capacity)
        plants["capacity"], plants["cost"] = self.capacity * setups, self.unit_cost
        plants["penalty"], nodes["penalty"][-1] = self.big_m, self.big_m
        carriage = 2 * self.distances[-1].mean() / self.vehicle_capacity
        vehicles["penalty"] = 1 + OVERLOAD_FACTOR * (carriage + self.holding.max())
        vehicles["capacity"] = self.vehicle_capacity
        _attach(nodes, len(nodes) - 1, np.arange(periods) * width + plant)
        cost, around = self.setup_cost[plants["capacity"] > 0].sum(), np.argsort(self.bearings)
        for period in range(periods):
            base = period * width
            _attach(nodes, base + plant, base + np.arange(plant + 1, width))
            stops = around[sites["capacity"][period, around] > 0]
            # A sweep, with room to fill everyone up after a setup, and else for what is needed.
            shares = (sites["capacity"] if setups[period] else self.demand)[period, stops].cumsum()
            used = min(self.vehicles, int(shares.max(initial=0) / self.vehicle_capacity) + 1)
            cuts = np.searchsorted(shares, np.arange(1, used) * shares.max(initial=0) / used)
            for vehicle, route in enumerate(np.split(stops, cuts), base + plant + 1):
                _attach(nodes, vehicle, base + route)
                cost += self.distances[[plant, *route], [*route, plant]].sum()
        flow = new_flow(nodes, width)
        flow.scalars["cost"] = cost
        return flow


def plan_of(network: Network, nodes: Any) -> Plan:
    """The plan in the ``nodes`` of a balanced flow."""
    plan, plant = empty_plan(network), network.num_customers
    grid = nodes[:-1].reshape(network.num_periods, -1)
    plan.made[:, 0, 0], plan.delivered[:, :, 0] = grid["flow"][:, plant], grid["flow"][:, :plant]
    plan.sold[:] = network.demand
    following, sites = nodes["next"].tolist(), nodes["site"].tolist()
    for period, firsts in enumerate(grid["first"][:, plant + 1 :].tolist()):
        for stop in firsts:
            stops = []
            while stop != NONE:
                stops.append(sites[stop])
                stop = following[stop]
            if stops:
                plan.routes.append(Route(period, 0, tuple(stops)))
    return plan


def _bearings(network: Network) -> Numbers:
    """Without coordinates, the distance from the most remote customer stands in."""
    if network.points is None:
        lengths = network.roads.distances
        return np.array(lengths[lengths[-1].argmax(), :-1], float)
    across, up = (network.points[:-1] - network.points[-1]).T
    return np.asarray(np.arctan2(up, across))


def _alike(problem: ClassicProblem, count: int) -> list[Integers]:
    """Groups of customers whose stock lasts alike and costs alike, by repeated cuts at the mean."""
    demand, storage = problem.demand[:, :-1], problem.storage[:, :-1]
    drawn = demand / np.maximum(1, (storage + demand).max(axis=0))
    traits = np.vstack([drawn, problem.holding[:-1] / max(1, problem.holding.max())]).T
    groups = [np.arange(len(traits))]
    while len(groups) < count:
        spreads = np.array([traits[group].var(axis=0) * len(group) for group in groups])
        if spreads.max() < 1e-9:
            break
        widest = groups.pop(at := int(spreads.sum(axis=1).argmax()))
        values = traits[widest, spreads[at].argmax()]
        groups += [widest[values <= values.mean()], widest[values > values.mean()]]
    return groups


def _attach(nodes: Any, parent: int, children: Integers) -> None:
    """Make ``children``, in this order, the list of ``parent``."""
    if len(children):
        nodes["first"][parent], nodes["parent"][children] = children[0], parent
        nodes["next"][children[:-1]], nodes["previous"][children[1:]] = children[1:], children[:-1]


def _whole(values: Numbers) -> Integers:
    return np.rint(values).astype(np.int64)
