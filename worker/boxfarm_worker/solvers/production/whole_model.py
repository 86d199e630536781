"""The full MILP of every variant: lot sizing with a carrier for each vehicle, and its arcs.

The thesis cuts off subtours as they turn up. Here the load flows along the arcs, so a subtour can
deliver nothing and one solve is enough. Cuts against subtours then only tighten the relaxation.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.plan import Plan, setups
from boxfarm.kinds.production.problem import TIME_TOLERANCE, Network, Route
from boxfarm_worker.milp import Values
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing
from boxfarm_worker.solvers.production.tours import by_departure

LEAST_VIOLATION = 0.02


def num_arcs(network: Network) -> int:
    return network.num_periods * int(network.vehicles.sum()) * (network.num_customers + 1) ** 2


class WholeModel:
    """A vehicle's places are the customers and, last, its own plant."""

    def __init__(self, network: Network) -> None:
        self.network, customers = network, network.num_customers
        free = dict.fromkeys(range(customers), 0.0)
        self._vehicles = [
            Carrier(period, plant, network.vehicle_capacity, options=free)
            for period, plant in np.ndindex(network.capacity.shape)
            for _ in range(network.vehicles[plant])
        ]
        self._departures = [(each.period, each.plant) for each in self._vehicles]
        self.lots = LotSizing(network, self._vehicles)
        self._visits = self.lots.chosen.reshape(-1, customers)
        self._sites = np.tile(np.arange(customers + 1), (len(self._vehicles), 1))
        self._sites[:, -1] += np.array([each.plant for each in self._vehicles], int)
        self._add_arcs()
        self._add_loads()
        self._break_symmetry()
        if network.has_windows:
            self._add_times()
        self.milp = self.lots.builder.milp()

    def plan_of(self, values: Values) -> Plan:
        home, routes = self.network.num_customers, []
        for vehicle, arcs in zip(self._vehicles, values[self._arcs], strict=True):
            following, stops = arcs.argmax(axis=1).tolist(), list[int]()
            place = following[home] if arcs[home].any() else home
            while place != home:
                stops.append(place)
                place = following[place]
            if stops:
                routes.append(Route(vehicle.period, vehicle.plant, tuple(stops)))
        return self.lots.plan_of(values, routes)

    def choices_of(self, plan: Plan) -> Values:
        """Values of which only the integer columns are filled in."""
        values = np.zeros(self.milp.num_columns)
        values[self.lots.setup] = setups(self.network, plan)
        for departure, routes in by_departure(plan.routes).items():
            first, home = self._departures.index(departure), self.network.num_customers
            for vehicle, stops in enumerate(sorted((r.stops for r in routes), key=min), first):
                values[self._visits[vehicle, stops]] = 1
                values[self._arcs[vehicle, (home, *stops), (*stops, home)]] = 1
        return values

    def cut_subtours(self, relaxation: Values) -> bool:
        """Add rows that a vehicle must enter a set to visit any of it. Returns whether any were."""
        builder, has_grown = self.lots.builder, False
        for arcs, visits in zip(self._arcs, self._visits, strict=True):
            for customer, inside in _subtours(relaxation[arcs], relaxation[visits]):
                entered, has_grown = builder.rows(1, lower=0), True
                builder.add(entered, arcs[~inside][:, inside])
                builder.add(entered, visits[customer], -1)
        self.milp = builder.milp()
        return has_grown

    def _between(self, table: Numbers) -> Numbers:
        return table[self._sites[:, :, None], self._sites[:, None, :]]

    def _add_arcs(self) -> None:
        network, builder, visits = self.network, self.lots.builder, self._visits
        opens, closes = network.windows.T
        earliest = (opens + network.service_time)[:, None] + network.travel_time
        is_usable = (earliest <= closes + TIME_TOLERANCE) & ~np.eye(len(opens), dtype=bool)
        cost = self._between(network.travel_cost)
        arcs = builder.columns(cost.shape, cost, self._between(is_usable), is_integer=True)
        self._arcs, self._leaves = arcs, builder.columns(len(arcs), upper=1)
        presence = np.concatenate([visits, self._leaves[:, None]], axis=1)
        for side in arcs, arcs.transpose(0, 2, 1):
            degree = builder.rows(presence.shape, 0, 0)
            builder.add(degree[:, :, None], side)
            builder.add(degree, presence, -1)
        started = builder.rows(visits.shape, upper=0)
        builder.add(started, visits)
        builder.add(started, self._leaves[:, None], -1)
        here, there = np.nonzero(~np.eye(network.num_customers, dtype=bool))
        no_shuttle = builder.rows((len(arcs), len(here)), upper=0)
        builder.add(no_shuttle, arcs[:, here, there])
        builder.add(no_shuttle, arcs[:, there, here])
        builder.add(no_shuttle, visits[:, here], -1)

    def _add_loads(self) -> None:
        lots, builder, inward = self.lots, self.lots.builder, self._arcs[:, :, :-1]
        loads = builder.columns(inward.shape)
        most = np.minimum(lots.largest_drop.sum(axis=1), self.network.vehicle_capacity)
        carried = builder.rows(loads.shape, upper=0)
        builder.add(carried, loads)
        builder.add(carried, inward, -most[[each.period for each in self._vehicles], None, None])
        balance = builder.rows(self._visits.shape, 0, 0)
        builder.add(balance[:, None, :], loads)
        builder.add(balance[:, :, None], loads[:, :-1], -1)
        builder.add(balance.reshape(-1, 1), lots.dropped, -1)

    def _break_symmetry(self) -> None:
        """(6.30) and (6.31): a plant's vehicles leave in the order of their lowest customers."""
        builder, same = self.lots.builder, self._departures
        later = np.array([at for at in range(1, len(same)) if same[at] == same[at - 1]], int)
        in_turn = builder.rows(len(later), upper=0)
        builder.add(in_turn, self._leaves[later])
        builder.add(in_turn, self._leaves[later - 1], -1)
        ordered = builder.rows(self._visits[later].shape, upper=0)
        builder.add(ordered, self._visits[later])
        lower = np.tri(self.network.num_customers, k=-1)
        builder.add(ordered[:, :, None], self._visits[later - 1, None, :], -lower)

    def _add_times(self) -> None:
        """(6.14) to (6.19). A vehicle leaves as its plant opens, since waiting is free."""
        network, builder, customers = self.network, self.lots.builder, self.network.num_customers
        legs = network.service_time[:, None] + network.travel_time
        opens = network.windows[:, 0]
        closes = np.minimum(network.windows[:, 1], opens.max() + legs.max(axis=1).sum() * 2)
        # A plant's column is the return. Its row has no column, as leaving is at a fixed time.
        starts = builder.columns((network.num_periods, len(opens)), upper=closes, lower=opens)
        periods = np.array([each.period for each in self._vehicles], int)
        clock = starts[periods[:, None], self._sites]
        is_customer = np.arange(len(opens)) < customers
        slack = np.where(is_customer, closes, opens)[:, None] + legs - opens
        slack = np.maximum(0, slack) * ~np.eye(len(opens), dtype=bool)
        least = legs + np.where(is_customer, 0, opens)[:, None] - slack
        least[np.diag_indices_from(least)] = -np.inf
        timed = builder.rows(self._arcs.shape, self._between(least))
        builder.add(timed, clock[:, None, :])
        builder.add(timed[:, :-1], clock[:, :-1, None], -1)
        builder.add(timed, self._arcs, -self._between(slack))


def _subtours(arcs: Numbers, visits: Numbers) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Sets that are entered less than a customer in them is visited, each grown greedily."""
    links, is_covered = arcs + arcs.T, visits < LEAST_VIOLATION
    for customer in np.argsort(-visits).tolist():
        if is_covered[customer]:
            continue
        inside, weakest = np.arange(len(arcs)) == customer, None
        entering, least = visits[customer], visits[customer] - LEAST_VIOLATION
        for _ in range(len(visits) - 1):
            growth = np.where(inside[:-1], np.inf, visits - links[inside, :-1].sum(axis=0))
            inside[growth.argmin()], entering = True, entering + growth.min()
            if entering < least:
                least, weakest = entering, inside.copy()
        if weakest is not None:
            is_covered |= weakest[:-1] & (visits < visits[customer] - LEAST_VIOLATION)
            yield customer, weakest
