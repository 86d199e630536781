"""Rows that hold each period's travel cost above what any routes for its deliveries would cost.

They are added to lot sizing with each fleet as one carrier. In a period, called[p,i] says whether
plant p visits customer i, visit[i] is its sum over p, and q[p,i] is what it drops. Q is the largest
capacity, and c the cheapest vehicle's cost of a leg, whichever way is cheaper. The columns are

    edge[i,j]    in [0, 1], for customers of which one is among the other's NEAREST
    spoke[p,i]   in [0, 2]: legs between a plant and a customer
    far[i]       ends of all other legs, each costing half of the cheapest such leg at i
    rest         what those legs cost beyond that
    routes[p]    how many leave the plant

and ``travel`` is at least their cost, with the least fixed cost for each route, subject to

    (1) sum_j edge[i,j] + sum_p spoke[p,i] + far[i] = 2 visit[i]
    (2) edge[i,j] <= visit[i], visit[j]        spoke[p,i] <= 2 called[p,i]
    (3) sum_i spoke[p,i] = 2 routes[p]         routes[p] >= called[p,i], sum_i q[p,i] / Q
    (4) sum over legs of |d[i] - d[j]| >= sum_p,i 2 d[i] q[p,i] / Q
    (5) travel >= sum_p,i (path[p,i] + path[i,p]) q[p,i] / Q
    (6) a flow takes 2 q[p,i] / Q from p to i, along each leg either way and within its use

Rows (1) to (3) are the two-matching relaxation of the routes. In (4), d is the shortest path from
the nearest plant: a route climbs to its farthest stop and comes down again, and at most a full load
shares that. Row (5) is the radial bound of Haimovich and Rinnooy Kan (1985), and (6), which is
slow and so optional, the two-commodity flow of Baldacci et al. (2004). Joining them is ours.
"""

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.routing.roads import shortest_paths
from boxfarm_worker.solvers.production.lot_sizing import LotSizing, fleets

NEAREST = 6


def radial_costs(network: Network) -> Numbers:
    """By plant and customer, the least that a unit's delivery costs, with its vehicle's share."""
    cost, customers = network.travel_cost, network.num_customers
    plants = range(customers, len(cost))
    trips = np.array([shortest_paths(cost, at) + shortest_paths(cost.T, at) for at in plants])
    fixed = min(fleet.fixed_cost / fleet.capacity for fleet in network.all_fleets)
    costs: Numbers = trips[:, :customers] / network.vehicle_capacity + fixed
    return costs


class LeastTravel:
    """``model`` is lot sizing with rows (1) to (5). The arrays of calls are those of that."""

    def __init__(self, network: Network) -> None:
        self._network, customers, periods = network, network.num_customers, network.num_periods
        free = np.zeros((*network.capacity.shape, customers))
        self.model = model = LotSizing(network, fleets(network, free))
        self._cost = np.minimum(network.travel_cost, network.travel_cost.T)
        self._one, self._other, self._far_cost = _near_pairs(self._cost[:customers, :customers])
        self._edge = model.builder.columns((periods, len(self._one)), upper=1)
        self._spoke = model.builder.columns(len(model.called))
        self._far = model.builder.columns((periods, customers))
        self._routes = model.builder.columns(network.capacity.shape, upper=network.vehicles)
        self._add_degrees()
        self._add_routes()
        self._add_costs()

    def add_loads(self) -> None:
        """Rows (6). A column holds a leg's flow plus its use, and so runs from 0 to twice that."""
        network, model, builder = self._network, self.model, self.model.builder
        period, customers = model.call_period, network.num_customers
        sites = builder.rows((network.num_periods, len(self._cost)), 0, 0)
        elsewhere = builder.rows((network.num_periods, 1), 0, 0)
        plants, served = (
            sites[period, customers + model.call_plant],
            sites[period, model.call_customer],
        )
        builder.add(plants[:, None], model.dropped, 2 / network.vehicle_capacity)
        builder.add(served[:, None], model.dropped, -2 / network.vehicle_capacity)
        for legs, start, end in (
            (self._edge, sites[:, self._one], sites[:, self._other]),
            (self._spoke, plants, served),
            (self._far, elsewhere, sites[:, :customers]),
        ):
            flow, within = builder.columns(legs.shape), builder.rows(legs.shape, upper=0)
            builder.add(within, flow)
            builder.add(within, legs, -2)
            for row, sign in (start, -1), (end, 1):
                builder.add(row, flow, sign)
                builder.add(row, legs, -sign)

    def _add_degrees(self) -> None:
        """Rows (1), and the first of (2)."""
        model, builder = self.model, self.model.builder
        visit, cell = builder.columns(self._far.shape), (model.call_period, model.call_customer)
        counted, degree = builder.rows((2, *visit.shape), 0, 0)
        builder.add(counted, visit, -1)
        builder.add(counted[cell], model.called)
        builder.add(degree, visit, -2)
        builder.add(degree, self._far)
        builder.add(degree[cell], self._spoke)
        for end in self._one, self._other:
            builder.add(degree[:, end], self._edge)
            present = builder.rows(self._edge.shape, upper=0)
            builder.add(present, self._edge)
            builder.add(present, visit[:, end], -1)

    def _add_routes(self) -> None:
        """The rest of (2), and (3)."""
        model, builder, routes = self.model, self.model.builder, self._routes
        departure = model.call_period, model.call_plant
        served, started = builder.rows((2, len(model.called)), upper=0)
        builder.add(served, self._spoke)
        builder.add(served, model.called, -2)
        builder.add(started, model.called)
        builder.add(started, routes[departure], -1)
        leaving, loaded = builder.rows(routes.shape, 0, 0), builder.rows(routes.shape, upper=0)
        builder.add(leaving[departure], self._spoke)
        builder.add(leaving, routes, -2)
        builder.add(loaded[departure][:, None], model.dropped)
        builder.add(loaded, routes, -self._network.vehicle_capacity)

    def _add_costs(self) -> None:
        """The column ``travel``, and rows (4) and (5)."""
        network, model, builder, cost = self._network, self.model, self.model.builder, self._cost
        period, plant, customer = model.call_period, model.call_plant, model.call_customer
        plants, periods = range(network.num_customers, len(cost)), network.num_periods
        away = np.min([shortest_paths(cost, at) for at in plants], axis=0)
        rest, (climbed, by_legs, by_loads) = builder.columns(periods), builder.rows((3, periods), 0)
        for row, sign, edges, spokes in (
            (climbed, 1, abs(away[self._one] - away[self._other]), away[customer]),
            (by_legs, -1, cost[self._one, self._other], cost[plants.start + plant, customer]),
        ):
            builder.add(row[:, None], self._edge, sign * edges)
            builder.add(row[period], self._spoke, sign * spokes)
            builder.add(row[:, None], self._far, sign * self._far_cost / 2)
            builder.add(row, rest, sign)
        shares = 2 * away[customer, None] / network.vehicle_capacity
        builder.add(climbed[period, None], model.dropped, -shares)
        builder.add(by_legs[:, None], self._routes, -min(f.fixed_cost for f in network.all_fleets))
        builder.add(
            by_loads[period, None], model.dropped, -radial_costs(network)[plant, customer, None]
        )
        builder.add([by_legs, by_loads], builder.columns(periods, 1))


def _near_pairs(cost: Numbers) -> tuple[np.ndarray, np.ndarray, Numbers]:
    """The two ends of each edge, and each customer's cheapest leg that is none of them."""
    is_near = np.eye(len(cost), dtype=bool)
    np.put_along_axis(is_near, cost.argsort(axis=1)[:, : NEAREST + 1], True, axis=1)
    is_near |= is_near.T
    one, other = np.nonzero(np.triu(is_near, 1))
    return one, other, np.where(is_near, cost.max(), cost).min(axis=1)
