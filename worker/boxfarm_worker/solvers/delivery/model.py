"""The single-commodity flow model of the whole week, with a day on every arc.

It follows van der Meer, "The Cost of Same-Day Deliveries" (2022), section 4.2.

Day t has an arc (i, j) between any two of the depot, 0, and that day's candidates. The data are the
distances d, the demands q, and each day's vehicles K, capacity Q, route limit L and penalty P.

    x[t,i,j]  1 if the arc is driven, and otherwise 0
    f[t,i,j]  the load on the arc
    g[t,i,j]  the length that its route has yet to drive, the arc included
    h[t,i,j]  the number of customers that its route has yet to visit
    z[t,j]    the excess load of the route that starts with customer j, at least 0

    minimise  sum of d[i,j] x[t,i,j]  +  sum of P[t] z[t,j]

    (1)  sum over t, i of x[t,i,j] = 1                      every customer j is visited once
    (2)  sum over i of (x[t,i,j] - x[t,j,i]) = 0            and left on the same day
    (3)  sum over j of x[t,0,j] <= K[t]                     the size of the fleet
    (4)  f[t,0,j] <= Q[t] x[t,0,j] + z[t,j]                 where E[t] > 0; else (5) implies it

Each flow y of f, g and h has an amount u that an arc uses up, and a limit m:

    (5)  u[i,j] x[t,i,j] <= y[t,i,j] <= m[t,i] x[t,i,j]
    (6)  sum over i of (y[t,i,j] - u[i,j] x[t,i,j]) = sum over k of y[t,j,k]    for customers j

    flow  u[i,j]  m[t,i]              exists on
    f     q[j]    Q[t] + E[t] - q[i]  arcs into a customer
    g     d[i,j]  L[t]                all arcs of the days that have a route limit
    h     1       number of places    arcs into a customer, if any customer has no demand

A flow falls along its route, which also rules out subtours. E[t] is the most excess load that a
route can have in an optimal plan: 0 where overloading is forbidden, and otherwise the lesser of the
total demand and upper bound / P[t].

The paper differs: it has one z for each day, so that only the worst route pays; it uses exactly
K[t] vehicles; it limits f by the total demand; it conserves flows over all days together; and it
has no h.
"""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from boxfarm.kinds.delivery.problem import Integers, Route, Routes, Week
from boxfarm_worker.milp import MilpBuilder, Values


def count_arcs(week: Week) -> int:
    """The number of variables x, without building them."""
    return sum((n := len(week.candidates(day))) * (n + 1) for day in range(len(week.fleets)))


class FlowModel:
    """``milp`` is the program, in ticks. Column a is the x of arc a.

    ``upper_bound`` is the cost of a known plan, or infinity.
    """

    def __init__(self, week: Week, upper_bound: float) -> None:
        self._week, self._builder = week, MilpBuilder()
        self._day, self._start, self._end = day, start, end = _arcs(week)
        # For each flow: every arc's column or -1, and what each arc of a given route uses up.
        self._flows: list[tuple[Integers, Callable[[Route], list[int]]]] = []
        builder, fleets, lengths = self._builder, week.fleets, week.distances[start, end]
        self._driven = driven = builder.columns(len(lengths), lengths, 1, is_integer=True)
        self._arc_index = {
            arc: at
            for at, arc in enumerate(zip(*(a.tolist() for a in (day, start, end)), strict=True))
        }
        # Constraints (1) to (3).
        inward, outward = end > 0, start > 0
        builder.add(builder.rows(week.size - 1, 1, 1)[end[inward] - 1], driven[inward], 1)
        self._conserve(driven, driven, np.zeros(len(driven)))
        vehicles = builder.rows(len(fleets), 0, [fleet.vehicles for fleet in fleets])
        builder.add(vehicles[day[~outward]], driven[~outward], 1)

        # The flows f, h and g, and the excess z.
        demands, capacity = week.demands, np.array([fleet.capacity for fleet in fleets])[day]
        most = (
            capacity
            + np.array([_max_excess(week, each, upper_bound) for each in week.penalties])[day]
        )
        loads = self._add_flow(
            inward, demands[end], most - demands[start], lambda r: demands[r].tolist()
        )
        self._overloadable = np.flatnonzero(~outward & (most > capacity))
        self._excess = self._add_excess(loads, capacity)
        if not demands[1:].all():
            # Customers without demand could otherwise form a subtour that avoids the depot.
            ones = np.ones(len(day), np.int64)
            self._add_flow(inward, ones, ones * week.size, lambda route: [1] * len(route))
        limits = np.array(
            [-1 if each.max_length == math.inf else each.max_length for each in fleets]
        )[day]
        self._add_flow(limits >= 0, lengths, limits, self._legs)
        self.milp = builder.milp()

    def values_of(self, days: Routes) -> Values:
        """(columns,): a plan as a solution of the program."""
        values = np.zeros(self.milp.num_columns)
        for day, routes in enumerate(days):
            for route in routes:
                arcs = [self._arc_index[day, *leg] for leg in pairwise([0, *route, 0])]
                values[arcs] = 1
                for columns, uses in self._flows:
                    if columns[arcs[0]] >= 0:
                        left = list(accumulate(reversed(uses(route))))[::-1]
                        values[columns[arcs[: len(left)]]] = left
                excess = self._week.demands[route].sum() - self._week.fleets[day].capacity
                values[self._excess[self._overloadable == arcs[0]]] = max(0, excess)
        return values

    def days_of(self, values: Values) -> Routes:
        """The plan in a solution of the program."""
        used = np.flatnonzero(values[self._driven] > 0.5)
        following = dict(zip(self._start[used].tolist(), self._end[used].tolist(), strict=True))
        days: Routes = [[] for _ in self._week.fleets]
        for arc in used[self._start[used] == 0]:
            route = [int(self._end[arc])]
            while stop := following[route[-1]]:
                route.append(stop)
            days[self._day[arc]].append(route)
        return days

    def _legs(self, route: Route) -> list[int]:
        return list(self._week.distances[[0, *route], [*route, 0]].tolist())

    def _add_flow(
        self,
        is_carried: ArrayLike,
        used: ArrayLike,
        most: Integers,
        uses: Callable[[Route], list[int]],
    ) -> Integers:
        """Add a flow with its constraints (5) and (6). Returns each arc's column, or -1.

        The arrays are (arcs,): whether the arc has the flow, its u, and its m. ``uses`` gives the u
        of a route's arcs in order, for `values_of`.
        """
        builder, arcs, least = self._builder, np.flatnonzero(is_carried), np.asarray(used)
        flows = builder.columns(len(arcs), 0, most[arcs].clip(0))
        for limit, lower, upper in (least, 0, math.inf), (most, -math.inf, 0):
            rows = builder.rows(len(arcs), lower, upper)
            builder.add(rows, flows, 1)
            builder.add(rows, arcs, -limit[arcs])
        self._conserve(arcs, flows, least[arcs])
        columns = np.full(len(self._day), -1)
        columns[arcs] = flows
        self._flows.append((columns, uses))
        return columns

    def _conserve(self, arcs: Integers, columns: Integers, used: ArrayLike) -> None:
        """Add (6) for the ``columns`` of some arcs, with ``used`` as their u. With x, it is (2)."""
        builder, size = self._builder, self._week.size
        starts, ends = (self._day[arcs] * size + nodes[arcs] for nodes in (self._start, self._end))
        leaves, enters = self._start[arcs] > 0, self._end[arcs] > 0
        visits = np.unique(ends[enters])
        rows = builder.rows(len(visits), 0, 0)
        arrivals = rows[np.searchsorted(visits, ends[enters])]
        builder.add(arrivals, columns[enters], 1)
        builder.add(arrivals, arcs[enters], -np.asarray(used)[enters])
        builder.add(rows[np.searchsorted(visits, starts[leaves])], columns[leaves], -1)

    def _add_excess(self, loads: Integers, capacity: Integers) -> Integers:
        """Add z and (4), and return z's columns. Both arrays are (arcs,): f's column, and Q."""
        builder, arcs = self._builder, self._overloadable
        penalties = np.array([each or 0 for each in self._week.penalties])
        excess = builder.columns(len(arcs), penalties[self._day[arcs]], self._week.demands.sum())
        rows = builder.rows(len(arcs), -math.inf, 0)
        builder.add(rows, loads[arcs], 1)
        builder.add(rows, arcs, -capacity[arcs])
        builder.add(rows, excess, -1)
        return excess


def _arcs(week: Week) -> tuple[Integers, Integers, Integers]:
    """The day, the start and the end of every arc, each (arcs,)."""
    parts = []
    for day in range(len(week.fleets)):
        places = np.r_[0, week.candidates(day)]
        starts, ends = np.nonzero(~np.eye(len(places), dtype=bool))
        parts.append([np.full(len(starts), day), places[starts], places[ends]])
    days, starts, ends = np.concatenate(parts, axis=1)
    return days, starts, ends


def _max_excess(week: Week, penalty: float | None, upper_bound: float) -> int:
    """E of a day with this penalty. More would cost more than the known plan does in all."""
    if penalty is None:
        return 0
    return int(min(week.demands.sum(), upper_bound / penalty if penalty else math.inf))
