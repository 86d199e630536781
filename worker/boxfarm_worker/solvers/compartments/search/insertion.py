"""Greedy and regret insertion, with noise: sections 4.3 and 4.7 of the thesis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined
from boxfarm_worker.solvers.compartments.primitives import Integers, Records, records, uniform
from boxfarm_worker.solvers.compartments.search.cargo import is_known_misfit
from boxfarm_worker.solvers.compartments.search.tours import UNROUTED, Roads

EVERY_ROUTE = 5
REGRETS = 1, 2, 3, 4, EVERY_ROUTE
"""How many of an order's best routes count. One is the greedy insertion."""
BANK_SIZE = 256


class Bank(NamedTuple):
    """The orders to insert, a row each, against the routes that have room, a column each."""

    rows: Records
    columns: Integers
    offers: Records
    tallies: Records
    capacity: int
    never: float
    """The cost of an insertion that cannot be made."""


def build_bank(roads: Roads, num_routes: int, capacity: int) -> Bank:
    rows = records(min(BANK_SIZE, len(roads.orders)), "order column is_stale", "cost regret limit")
    offers = records((len(rows), num_routes), "after", "cost")
    never = 4.0 * float(roads.arcs["cost"].max()) + 1
    tallies = records(1, "rows columns priced changed")
    return Bank(rows, np.zeros(num_routes, np.int64), offers, tallies, capacity, never)


@inlined(refcount=False)
def _cheapest(
    arcs: Records, orders: Records, visits: Records, order: int, depot: int, never: float
) -> tuple[float, int]:
    """The least added cost that keeps the route's windows, and the visit to follow."""
    place, opens, closes = orders[order].place, orders[order].opens, orders[order].closes
    least, after, node = never, depot, depot
    while visits[node].start <= closes:
        here = visits[node]
        there = visits[here.next]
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
def _weigh(rows: Records, offers: Records, index: int, regret: int, never: float) -> None:
    """Note the row's best column, its regret, and the cost above which no offer matters."""
    row = rows[index]
    first, second, third, fourth = never, never, never, never
    total = 0.0
    for column in range(len(offers)):
        cost = offers[column].cost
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
        row.regret, row.limit = total - len(offers) * first, never
    elif regret > 1:
        row.regret = (
            second - first + (third - first) * (regret > 2) + (fourth - first) * (regret > 3)
        )
        row.limit = second if regret == 2 else third if regret == 3 else fourth


@inlined(refcount=False)
def _add_idle_route(routes: Records, columns: Integers, tallies: Records) -> None:
    for route in range(len(routes)):
        if not routes[route].size:
            columns[tallies[0].columns] = route
            tallies[0].columns += 1
            return


@inlined(refcount=False)
def fill_bank(
    orders: Records, visits: Records, routes: Records, bank: Bank, dice: NDArray[np.uint64]
) -> None:
    """List the unrouted orders, a bank's worth at most, the routes with room, and one idle."""
    tally, smallest = bank.tallies[0], bank.capacity
    tally.rows = tally.columns = tally.priced = 0
    order = int(uniform(dice) * len(orders))
    for _ in range(len(orders)):
        order = order + 1 if order + 1 < len(orders) else 0
        if visits[order].route == UNROUTED and tally.rows < len(bank.rows):
            bank.rows[tally.rows].order = order
            tally.rows += 1
            smallest = min(smallest, orders[order].size)
    tally.changed = UNROUTED
    for route in range(len(routes)):
        if 0 < routes[route].size <= bank.capacity - smallest:
            bank.columns[tally.columns] = route
            tally.columns += 1
    _add_idle_route(routes, bank.columns, bank.tallies)


@inlined(refcount=False)
def choose(
    arcs: Records,
    orders: Records,
    visits: Records,
    routes: Records,
    bank: Bank,
    memory: Integers,
    regret: int,
    noise: float,
    dice: NDArray[np.uint64],
) -> int:
    """The row to insert next, if any fits. It prices the changed column and any new ones."""
    tally, rows, never, chosen = bank.tallies[0], bank.rows, bank.never, UNROUTED
    for index in range(tally.rows):
        row, order = rows[index], orders[rows[index].order]
        for slot in range(tally.priced - (tally.changed != UNROUTED), tally.columns):
            is_new = slot >= tally.priced
            column = slot if is_new else tally.changed
            offer, route = bank.offers[index, column], bank.columns[column]
            # A longer route is seldom easier, except for a place that is quicker by a detour.
            if not is_new and offer.cost == never and row.cost < never:
                continue
            cost = never
            if routes[route].size + order.size <= bank.capacity:
                depot = len(orders) + route
                cost, offer.after = _cheapest(arcs, orders, visits, row.order, depot, never)
            if cost < never and is_known_misfit(memory, routes[route].key ^ order.key):
                cost = never
            if cost < never and noise:
                cost = max(cost + noise * (2 * uniform(dice) - 1), 0.0)
            row.is_stale |= is_new or min(offer.cost, cost) <= row.limit
            offer.cost = cost
        if row.is_stale or not tally.priced:
            _weigh(rows, bank.offers[index, : tally.columns], index, regret, never)
        if row.cost < never and (
            chosen == UNROUTED
            or row.regret > rows[chosen].regret
            or (row.regret == rows[chosen].regret and row.cost < rows[chosen].cost)
        ):
            chosen = index
    tally.priced, tally.changed = tally.columns, UNROUTED
    return chosen


@inlined(refcount=False)
def strike_off(routes: Records, bank: Bank, index: int, was_idle: bool) -> None:
    """Drop the row of an order that has been inserted."""
    tally = bank.tallies[0]
    tally.changed = bank.rows[index].column
    tally.rows -= 1
    bank.rows[index] = bank.rows[tally.rows]
    for column in range(tally.columns):
        bank.offers[index, column] = bank.offers[tally.rows, column]
    if was_idle:
        _add_idle_route(routes, bank.columns, bank.tallies)
