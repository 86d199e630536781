"""Greedy and regret insertion, with noise: sections 4.3 and 4.7 of van der Hagen (2018).

Let c_1 <= c_2 <= ... be the costs of an order's cheapest insertion into each route. Regret-k
inserts next the order with the greatest

    regret = sum over i = 2..k of (c_i - c_1),

and of those the one with the least c_1. With k = 1 that is greedy insertion. Noise replaces each
cost c by max(c + U(-noise, noise), 0).

Costs are cached, and after an insertion only the route that changed is priced again. They respect
the windows, the total size and loads already known to fail; the caller checks the load itself.
"""

from typing import NamedTuple

import numpy as np

from boxfarm_worker.jit.compiling import inlined
from boxfarm_worker.jit.primitives import Integers, Records, Rng, records, uniform
from boxfarm_worker.solvers.compartments.search.data import RoutingData
from boxfarm_worker.solvers.compartments.search.load_check import is_known_unloadable
from boxfarm_worker.solvers.compartments.search.routes import UNROUTED

EVERY_ROUTE = 5
"""The value of k that stands for all the columns."""
GREEDY = 1
REGRETS = GREEDY, 2, 3, 4, EVERY_ROUTE
"""The insertion operators, as values of k."""
MAX_ROWS = 256
"""The most orders that one iteration inserts."""
INFEASIBLE_ARCS = 4.0
"""What an impossible insertion costs, in longest arcs. A real one adds two at most, and noise."""
NONE = -1
"""No row, or no column."""


class Row:
    """An order that waits to be inserted."""

    order: int
    """The order's index."""
    column: int
    """The column of its cheapest insertion."""
    is_stale: int
    """Whether its column, cost, regret and limit need working out again."""
    cost: float
    """The cost of its cheapest insertion."""
    regret: float
    """Its regret."""
    limit: float
    """The cost of its k-th cheapest insertion. A change above this affects nothing."""


class Insertion:
    """The best position for one order in one route."""

    after: int
    """The node that the order would follow."""
    cost: float
    """The added cost, with noise, or ``InsertionCache.infeasible``."""


class Counts:
    """How much of the cache is in use and up to date."""

    rows: int
    """The rows in use."""
    columns: int
    """The columns in use."""
    priced: int
    """The columns before this one have been priced."""
    changed: int
    """The column whose route has changed since, or NONE."""


class InsertionCache(NamedTuple):
    """The orders to insert, a row each, against the routes that have room, a column each."""

    rows: Records
    """(min(orders, MAX_ROWS),) of Row."""
    columns: Integers
    """(routes,): the route in each column."""
    insertions: Records
    """(rows, routes) of Insertion."""
    counts: Records
    """(1,) of Counts."""
    capacity: int
    """Of the largest configuration."""
    infeasible: float
    """The cost of an insertion that cannot be made. It is finite, so that regrets can be summed."""


def build_insertion_cache(data: RoutingData, num_routes: int, capacity: int) -> InsertionCache:
    rows = records(min(MAX_ROWS, len(data.orders)), Row)
    insertions = records((len(rows), num_routes), Insertion)
    infeasible = INFEASIBLE_ARCS * float(data.arcs["cost"].max()) + 1
    counts = records(1, Counts)
    return InsertionCache(
        rows, np.zeros(num_routes, np.int64), insertions, counts, capacity, infeasible
    )


@inlined(refcount=False)
def _cheapest_position(
    arcs: Records, orders: Records, nodes: Records, order: int, depot: int, infeasible: float
) -> tuple[float, int]:
    """The least added cost that keeps the route's windows, and the node to follow."""
    place, opens, closes = orders[order].place, orders[order].opens, orders[order].closes
    least, after, node = infeasible, depot, depot
    while nodes[node].start <= closes:
        here = nodes[node]
        there = nodes[here.next]
        inward, outward = arcs[here.place, place], arcs[place, there.place]
        start = max(here.start + inward.time, opens)
        if start <= closes and start + outward.time <= there.latest:
            cost = inward.cost + outward.cost - arcs[here.place, there.place].cost
            if cost < least:
                least, after = cost, node
        node = here.next
        if node == depot:
            break
    return least, after


@inlined(refcount=False)
def _update_regret(
    rows: Records, insertions: Records, index: int, regret: int, infeasible: float
) -> None:
    """Work out a row's fields from its ``insertions``, one a column. ``regret`` is k."""
    row = rows[index]
    first, second, third, fourth = infeasible, infeasible, infeasible, infeasible
    total = 0.0
    for column in range(len(insertions)):
        cost = insertions[column].cost
        total += cost
        if cost < fourth:
            if cost < first:
                row.column = column
            fourth = max(cost, third)
            third = min(third, max(cost, second))
            second = min(second, max(cost, first))
            first = min(first, cost)
    row.cost, row.regret, row.limit, row.is_stale = first, 0.0, first, False
    if regret == EVERY_ROUTE:
        row.regret, row.limit = total - len(insertions) * first, infeasible
    elif regret > GREEDY:
        row.regret = (
            second - first + (third - first) * (regret > 2) + (fourth - first) * (regret > 3)
        )
        row.limit = second if regret == 2 else third if regret == 3 else fourth


@inlined(refcount=False)
def _add_idle_route(routes: Records, columns: Integers, counts: Records) -> None:
    """Idle routes are all alike, so one at a time has a column."""
    for route in range(len(routes)):
        if not routes[route].size:
            columns[counts[0].columns] = route
            counts[0].columns += 1
            return


@inlined(refcount=False)
def reset_cache(
    orders: Records, nodes: Records, routes: Records, cache: InsertionCache, rng: Rng
) -> None:
    """List up to MAX_ROWS unrouted orders, from a random one on, and the routes with room."""
    count, smallest = cache.counts[0], cache.capacity
    count.rows = count.columns = count.priced = 0
    order = int(uniform(rng) * len(orders))
    for _ in range(len(orders)):
        order = order + 1 if order + 1 < len(orders) else 0
        if nodes[order].route == UNROUTED and count.rows < len(cache.rows):
            cache.rows[count.rows].order = order
            count.rows += 1
            smallest = min(smallest, orders[order].size)
    count.changed = NONE
    for route in range(len(routes)):
        if 0 < routes[route].size <= cache.capacity - smallest:
            cache.columns[count.columns] = route
            count.columns += 1
    _add_idle_route(routes, cache.columns, cache.counts)


@inlined(refcount=False)
def choose_insertion(
    arcs: Records,
    orders: Records,
    nodes: Records,
    routes: Records,
    cache: InsertionCache,
    verdicts: Integers,
    regret: int,
    noise: float,
    rng: Rng,
) -> int:
    """The row to insert next, or NONE. It first prices the changed column and any new ones.

    ``verdicts`` is the load checker's cache, ``regret`` is k, and ``noise`` is in ticks.
    """
    count, rows, infeasible, chosen = cache.counts[0], cache.rows, cache.infeasible, NONE
    for index in range(count.rows):
        row, order = rows[index], orders[rows[index].order]
        for position in range(count.priced - (count.changed != NONE), count.columns):
            # Position priced - 1 stands for the changed column, if there is one.
            is_new = position >= count.priced
            column = position if is_new else count.changed
            insertion, route = cache.insertions[index, column], cache.columns[column]
            # A route that has grown seldom becomes feasible (only by a quicker detour), so it
            # is priced again only for an order that fits nowhere else.
            if not is_new and insertion.cost == infeasible and row.cost < infeasible:
                continue
            cost = infeasible
            if routes[route].size + order.size <= cache.capacity:
                depot = len(orders) + route
                cost, insertion.after = _cheapest_position(
                    arcs, orders, nodes, row.order, depot, infeasible
                )
            if cost < infeasible and is_known_unloadable(verdicts, routes[route].key ^ order.key):
                cost = infeasible
            if cost < infeasible and noise:
                cost = max(cost + noise * (2 * uniform(rng) - 1), 0.0)
            row.is_stale |= is_new or min(insertion.cost, cost) <= row.limit
            insertion.cost = cost
        if row.is_stale or not count.priced:
            _update_regret(
                rows, cache.insertions[index, : count.columns], index, regret, infeasible
            )
        if row.cost < infeasible and (
            chosen == NONE
            or row.regret > rows[chosen].regret
            or (row.regret == rows[chosen].regret and row.cost < rows[chosen].cost)
        ):
            chosen = index
    count.priced, count.changed = count.columns, NONE
    return chosen


@inlined(refcount=False)
def drop_row(routes: Records, cache: InsertionCache, index: int, was_idle: bool) -> None:
    """Drop the row of an order that has been inserted, into a route that perhaps ``was_idle``."""
    count = cache.counts[0]
    count.changed = cache.rows[index].column
    count.rows -= 1
    cache.rows[index] = cache.rows[count.rows]
    for column in range(count.columns):
        cache.insertions[index, column] = cache.insertions[count.rows, column]
    if was_idle:
        _add_idle_route(routes, cache.columns, cache.counts)
