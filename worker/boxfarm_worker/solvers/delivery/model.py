"""The paper's single-commodity flow model, with a day on every arc."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from boxfarm.kinds.delivery.problem import Days, Integers, Route, Week
from boxfarm_worker.milp import MilpBuilder, Values


def count_arcs(week: Week) -> int:
    return sum((n := len(week.candidates(day))) * (n + 1) for day in range(len(week.fleets)))


class FlowModel:
    """The first columns say which arcs are driven. A flow is what a route has yet to use up.

    ``ceiling`` is the cost of a known plan, which limits how much overload can pay.
    """

    def __init__(self, week: Week, ceiling: float) -> None:
        self._week, self._builder = week, MilpBuilder()
        self._day, self._start, self._end = day, start, end = _arcs(week)
        self._flows: list[tuple[Integers, Callable[[Route], list[int]]]] = []
        builder, fleets, lengths = self._builder, week.fleets, week.distances[start, end]
        self._driven = driven = builder.columns(len(lengths), lengths, 1, is_integer=True)
        self._number = {
            arc: at
            for at, arc in enumerate(zip(*(a.tolist() for a in (day, start, end)), strict=True))
        }
        inward, outward = end > 0, start > 0
        builder.add(builder.rows(week.size - 1, 1, 1)[end[inward] - 1], driven[inward], 1)
        self._balance(driven, driven, np.zeros(len(driven)))
        vehicles = builder.rows(len(fleets), 0, [fleet.vehicles for fleet in fleets])
        builder.add(vehicles[day[~outward]], driven[~outward], 1)

        demands, capacity = week.demands, np.array([fleet.capacity for fleet in fleets])[day]
        most = (
            capacity + np.array([_most_excess(week, each.penalty, ceiling) for each in fleets])[day]
        )
        loads = self._flow(
            inward, demands[end], most - demands[start], lambda r: demands[r].tolist()
        )
        self._overloadable = np.flatnonzero(~outward & (most > capacity))
        self._excess = self._overloads(loads, capacity)
        if not demands[1:].all():
            # Customers without demand could otherwise form a ring that avoids the depot.
            ones = np.ones(len(day), np.int64)
            self._flow(inward, ones, ones * week.size, lambda route: [1] * len(route))
        limits = np.array([-1 if each.max_length is None else each.max_length for each in fleets])[
            day
        ]
        self._flow(limits >= 0, lengths, limits, self._legs)
        self.milp = builder.milp()

    def values_of(self, days: Days) -> Values:
        values = np.zeros(self.milp.num_columns)
        for day, routes in enumerate(days):
            for route in routes:
                arcs = [self._number[day, *leg] for leg in pairwise([0, *route, 0])]
                values[arcs] = 1
                for columns, uses in self._flows:
                    if columns[arcs[0]] >= 0:
                        left = list(accumulate(reversed(uses(route))))[::-1]
                        values[columns[arcs[: len(left)]]] = left
                excess = self._week.demands[route].sum() - self._week.fleets[day].capacity
                values[self._excess[self._overloadable == arcs[0]]] = max(0, excess)
        return values

    def days_of(self, values: Values) -> Days:
        used = np.flatnonzero(values[self._driven] > 0.5)
        following = dict(zip(self._start[used].tolist(), self._end[used].tolist(), strict=True))
        days: Days = [[] for _ in self._week.fleets]
        for arc in used[self._start[used] == 0]:
            route = [int(self._end[arc])]
            while stop := following[route[-1]]:
                route.append(stop)
            days[self._day[arc]].append(route)
        return days

    def _legs(self, route: Route) -> list[int]:
        return list(self._week.distances[[0, *route], [*route, 0]].tolist())

    def _flow(
        self,
        is_carried: ArrayLike,
        used: ArrayLike,
        most: Integers,
        uses: Callable[[Route], list[int]],
    ) -> Integers:
        """On a driven arc it lies from ``used`` to ``most``, and drops by ``used`` at the end.

        Returns each arc's column, or -1.
        """
        builder, arcs, least = self._builder, np.flatnonzero(is_carried), np.asarray(used)
        flows = builder.columns(len(arcs), 0, most[arcs].clip(0))
        for limit, lower, upper in (least, 0, math.inf), (most, -math.inf, 0):
            rows = builder.rows(len(arcs), lower, upper)
            builder.add(rows, flows, 1)
            builder.add(rows, arcs, -limit[arcs])
        self._balance(arcs, flows, least[arcs])
        columns = np.full(len(self._day), -1)
        columns[arcs] = flows
        self._flows.append((columns, uses))
        return columns

    def _balance(self, arcs: Integers, columns: Integers, used: ArrayLike) -> None:
        """On each day, what reaches a customer leaves again, less what the arc used."""
        builder, size = self._builder, self._week.size
        starts, ends = (self._day[arcs] * size + nodes[arcs] for nodes in (self._start, self._end))
        leaves, enters = self._start[arcs] > 0, self._end[arcs] > 0
        visits = np.unique(ends[enters])
        rows = builder.rows(len(visits), 0, 0)
        arrivals = rows[np.searchsorted(visits, ends[enters])]
        builder.add(arrivals, columns[enters], 1)
        builder.add(arrivals, arcs[enters], -np.asarray(used)[enters])
        builder.add(rows[np.searchsorted(visits, starts[leaves])], columns[leaves], -1)

    def _overloads(self, loads: Integers, capacity: Integers) -> Integers:
        builder, arcs = self._builder, self._overloadable
        penalties = np.array([fleet.penalty or 0 for fleet in self._week.fleets])
        excess = builder.columns(len(arcs), penalties[self._day[arcs]], self._week.demands.sum())
        rows = builder.rows(len(arcs), -math.inf, 0)
        builder.add(rows, loads[arcs], 1)
        builder.add(rows, arcs, -capacity[arcs])
        builder.add(rows, excess, -1)
        return excess


def _arcs(week: Week) -> tuple[Integers, Integers, Integers]:
    parts = []
    for day in range(len(week.fleets)):
        places = np.r_[0, week.candidates(day)]
        starts, ends = np.nonzero(~np.eye(len(places), dtype=bool))
        parts.append([np.full(len(starts), day), places[starts], places[ends]])
    days, starts, ends = np.concatenate(parts, axis=1)
    return days, starts, ends


def _most_excess(week: Week, penalty: int | None, ceiling: float) -> int:
    if penalty is None:
        return 0
    return int(min(week.demands.sum(), ceiling / penalty if penalty else math.inf))
