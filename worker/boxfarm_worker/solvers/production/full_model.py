"""The full MILP of every variant: lot sizing with a carrier for each vehicle, and its arcs.

A vehicle v belongs to one period t and one plant. Its nodes a and b are the customers i and j
and, last, its own plant, 0 below. To the columns and rows of ``lot_sizing`` this adds:

    arcs[v,a,b]   binary: v drives from a to b, at the travel cost; 0 if it could only be late
    visits[v,i]   binary: lot sizing's ``chosen``
    leaves[v]     v is used, at its fixed cost; it stands for visits[v,0]
    loads[v,a,i]  units on board from a to i
    starts[t,a]   within a's window: when service starts, or by when all are back at the plant

    (1) sum_b arcs[v,a,b] = sum_b arcs[v,b,a] = visits[v,a]
    (2) visits[v,i] <= leaves[v] <= 1
    (3) arcs[v,i,j] + arcs[v,j,i] <= visits[v,i]
    (4) loads[v,a,i] <= min(vehicle_capacity, sum_j largest_drop[t,j]) arcs[v,a,i]
    (5) sum_a loads[v,a,i] - sum_j loads[v,i,j] = sum_g dropped[v,i,g]
    (6) leaves[v] <= leaves[v-1]                   if v-1 has the same period, plant and type
    (7) visits[v,i] <= sum_(j<i) visits[v-1,j]     likewise
    (8) starts[t,b] >= starts[t,a] + service_time[a] + travel_time[a,b] - M[a,b] (1 - arcs[v,a,b])
    (9) sum_(a not in S, b in S) arcs[v,a,b] >= visits[v,i]     for i in a set S of customers
    (10) sum_a,b distance[a,b] arcs[v,a,b] <= max_length[v]

Row (8) is there only with windows. On leaving the plant, its opening time replaces starts[t,a].
M[a,b] is the least that frees the row when the arc is not used.

The thesis cuts off subtours as they turn up. Here the load flows along the arcs, so a subtour can
deliver nothing and one solve is enough. Rows (9) only tighten the relaxation, and are added by
``cut_subtours`` where it violates them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.plan import Plan, setups
from boxfarm.kinds.production.problem import TIME_TOLERANCE, Network, Route
from boxfarm_worker.milp import Values
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing
from boxfarm_worker.solvers.production.routing import by_fleet

MIN_VIOLATION = 0.02
"""In visits: by how much a row (9) must be violated to be added."""


def num_arcs(network: Network) -> int:
    return network.num_periods * int(network.vehicles.sum()) * (network.num_customers + 1) ** 2


class FullModel:
    """The model above, as ``milp``, and the way between its columns and a plan."""

    def __init__(self, network: Network) -> None:
        self.network, customers = network, network.num_customers
        free = dict.fromkeys(range(customers), 0.0)
        self._vehicles = [
            Carrier(period, plant, fleet.capacity, options=free, vehicle=vehicle)
            for period, plant in np.ndindex(network.capacity.shape)
            for vehicle, fleet in enumerate(network.fleets[plant])
            for _ in range(fleet.vehicles)
        ]
        self._fleets = [network.fleets[each.plant][each.vehicle] for each in self._vehicles]
        self._departures = [(each.period, each.plant, each.vehicle) for each in self._vehicles]
        self.lot_sizing = LotSizing(network, self._vehicles)
        self._visits = self.lot_sizing.chosen.reshape(-1, customers)
        self._sites = np.tile(np.arange(customers + 1), (len(self._vehicles), 1))
        self._sites[:, -1] += np.array([each.plant for each in self._vehicles], int)
        self._add_arcs()
        self._add_loads()
        self._break_symmetry()
        if network.roads.has_windows:
            self._add_times()
        self.milp = self.lot_sizing.builder.milp()

    def plan_of(self, values: Values) -> Plan:
        home, routes = self.network.num_customers, []
        for vehicle, arcs in zip(self._vehicles, values[self._arcs], strict=True):
            following, stops = arcs.argmax(axis=1).tolist(), list[int]()
            node = following[home] if arcs[home].any() else home
            while node != home:
                stops.append(node)
                node = following[node]
            if stops:
                routes.append(Route(vehicle.period, vehicle.plant, tuple(stops), vehicle.vehicle))
        return self.lot_sizing.plan_of(values, routes)

    def choices_of(self, plan: Plan) -> Values:
        """Values of which only the integer columns are filled in."""
        values = np.zeros(self.milp.num_columns)
        values[self.lot_sizing.setup] = setups(self.network, plan)
        for departure, routes in by_fleet(plan.routes).items():
            first, home = self._departures.index(departure), self.network.num_customers
            for vehicle, stops in enumerate(sorted((r.stops for r in routes), key=min), first):
                values[self._visits[vehicle, stops]] = 1
                values[self._arcs[vehicle, (home, *stops), (*stops, home)]] = 1
        return values

    def cut_subtours(self, relaxation: Values) -> bool:
        """Add rows (9) that the relaxation violates. Returns whether any were found."""
        builder, has_grown = self.lot_sizing.builder, False
        for arcs, visits in zip(self._arcs, self._visits, strict=True):
            for customer, inside in _subtours(relaxation[arcs], relaxation[visits]):
                entered, has_grown = builder.rows(1, lower=0), True
                builder.add(entered, arcs[~inside][:, inside])
                builder.add(entered, visits[customer], -1)
        self.milp = builder.milp()
        return has_grown

    def _between(self, table: np.ndarray) -> Numbers:
        """From a table by site and site, one by vehicle, node and node."""
        return table[self._sites[:, :, None], self._sites[:, None, :]]

    def _add_arcs(self) -> None:
        """Rows (1) to (3), and (10)."""
        network, builder, visits = self.network, self.lot_sizing.builder, self._visits
        roads, opens, closes = network.roads, network.roads.opens, network.roads.closes
        earliest = (opens + roads.service)[:, None] + roads.durations
        is_usable = (earliest <= closes + TIME_TOLERANCE) & ~np.eye(len(opens), dtype=bool)
        lengths = self._between(roads.distances)
        fixed, rates, limits = (
            np.array([(f.fixed_cost, f.distance_cost, f.max_length) for f in self._fleets])
            .reshape(-1, 3)
            .T
        )
        cost = lengths * rates[:, None, None]
        arcs = builder.columns(cost.shape, cost, self._between(is_usable), is_integer=True)
        self._arcs, self._leaves = arcs, builder.columns(len(arcs), fixed, 1)
        limited = np.isfinite(limits)
        reach = builder.rows(int(limited.sum()), upper=limits[limited])
        builder.add(reach[:, None, None], arcs[limited], lengths[limited])
        presence = np.concatenate([visits, self._leaves[:, None]], axis=1)
        for side in arcs, arcs.transpose(0, 2, 1):
            degree = builder.rows(presence.shape, 0, 0)
            builder.add(degree[:, :, None], side)
            builder.add(degree, presence, -1)
        started = builder.rows(visits.shape, upper=0)
        builder.add(started, visits)
        builder.add(started, self._leaves[:, None], -1)
        here, there = np.nonzero(~np.eye(network.num_customers, dtype=bool))
        two_cycles = builder.rows((len(arcs), len(here)), upper=0)
        builder.add(two_cycles, arcs[:, here, there])
        builder.add(two_cycles, arcs[:, there, here])
        builder.add(two_cycles, visits[:, here], -1)

    def _add_loads(self) -> None:
        """Rows (4) and (5)."""
        lot_sizing, builder, inward = (
            self.lot_sizing,
            self.lot_sizing.builder,
            self._arcs[:, :, :-1],
        )
        loads = builder.columns(inward.shape)
        most = np.minimum(lot_sizing.largest_drop.sum(axis=1), self.network.vehicle_capacity)
        carried = builder.rows(loads.shape, upper=0)
        builder.add(carried, loads)
        builder.add(carried, inward, -most[[each.period for each in self._vehicles], None, None])
        balance = builder.rows(self._visits.shape, 0, 0)
        builder.add(balance[:, None, :], loads)
        builder.add(balance[:, :, None], loads[:, :-1], -1)
        builder.add(balance.reshape(-1, 1), lot_sizing.dropped, -1)

    def _break_symmetry(self) -> None:
        """Rows (6) and (7), after (6.30) and (6.31): vehicles go in order of lowest customer."""
        builder, same = self.lot_sizing.builder, self._departures
        later = np.array([at for at in range(1, len(same)) if same[at] == same[at - 1]], int)
        in_turn = builder.rows(len(later), upper=0)
        builder.add(in_turn, self._leaves[later])
        builder.add(in_turn, self._leaves[later - 1], -1)
        ordered = builder.rows(self._visits[later].shape, upper=0)
        builder.add(ordered, self._visits[later])
        lower = np.tri(self.network.num_customers, k=-1)
        builder.add(ordered[:, :, None], self._visits[later - 1, None, :], -lower)

    def _add_times(self) -> None:
        """Row (8), after (6.14) to (6.19). Waiting is free, so vehicles leave as plants open."""
        network, builder, customers = (
            self.network,
            self.lot_sizing.builder,
            self.network.num_customers,
        )
        legs = network.roads.service[:, None] + network.roads.durations
        opens = network.roads.opens
        closes = np.minimum(network.roads.closes, opens.max() + legs.max(axis=1).sum() * 2)
        # A plant's column is the return. Its row has no column, as leaving is at a fixed time.
        starts = builder.columns((network.num_periods, len(opens)), upper=closes, lower=opens)
        periods = np.array([each.period for each in self._vehicles], int)
        clock = starts[periods[:, None], self._sites]
        is_customer = np.arange(len(opens)) < customers
        big_m = np.where(is_customer, closes, opens)[:, None] + legs - opens
        big_m = np.maximum(0, big_m) * ~np.eye(len(opens), dtype=bool)
        least = legs + np.where(is_customer, 0, opens)[:, None] - big_m
        least[np.diag_indices_from(least)] = -np.inf
        timed = builder.rows(self._arcs.shape, self._between(least))
        builder.add(timed, clock[:, None, :])
        builder.add(timed[:, :-1], clock[:, :-1, None], -1)
        builder.add(timed, self._arcs, -self._between(big_m))


def _subtours(arcs: Numbers, visits: Numbers) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Each customer i, with a mask S over the nodes, for which one vehicle violates row (9).

    ``arcs`` is by node and node, and ``visits`` by customer. S grows greedily from i, by the
    customer that adds least to the flow into it, so some violated sets are not found.
    """
    links, is_covered = arcs + arcs.T, visits < MIN_VIOLATION
    for customer in np.argsort(-visits).tolist():
        if is_covered[customer]:
            continue
        inside, most_violated = np.arange(len(arcs)) == customer, None
        entering, least = visits[customer], visits[customer] - MIN_VIOLATION
        for _ in range(len(visits) - 1):
            growth = np.where(inside[:-1], np.inf, visits - links[inside, :-1].sum(axis=0))
            inside[growth.argmin()], entering = True, entering + growth.min()
            if entering < least:
                least, most_violated = entering, inside.copy()
        if most_violated is not None:
            is_covered |= most_violated[:-1] & (visits < visits[customer] - MIN_VIOLATION)
            yield customer, most_violated
