"""Each product on lorries of its own, routed by PyVRP: planning as if there were no bulkheads.

Each product is a capacitated routing problem with time windows, with a client for each order. The
problems share only the fleet, so their routes make a plan if there are lorries enough for all.
"""

import math
import sys
import time

import numpy as np

from boxfarm.kinds.compartments.consolidation import Order, per_product_orders
from boxfarm.kinds.compartments.loads import Load, LoadAssignment, plan_of
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard, leaves
from boxfarm_worker.solvers.routing import search
from boxfarm_worker.solvers.routing.search import Fleet, Model, Search

VERSION = search.VERSION
OFFER_SECONDS = 0.3
"""The least time between two offers, except for the last."""
BATCH_ITERATIONS = 20
"""How long one product is searched before the next has its go."""
MIN_ITERATIONS = 500
"""For each product, before a better rival makes the entrant leave."""
STALL_ITERATIONS = 200
"""A product is done after so many iterations for each of its orders have found nothing better."""
MAX_PAIRS = 20_000_000
"""PyVRP keeps tables of every two orders of a product. Beyond this, the entrant stands down."""


class _ProductSearch:
    """One product's routing problem. Its orders ride in the largest compartment that suits them."""

    def __init__(self, dispatch: Dispatch, orders: list[Order], seed: int) -> None:
        temperature = dispatch.temperature[dispatch.product[orders[0][0]]]
        wanted = int(temperature), int(dispatch.largest_compartments[temperature])
        self._configuration, self._compartment = next(
            (index, layout.index(wanted))
            for index, layout in enumerate(dispatch.layouts)
            if wanted in layout
        )
        places = np.array([0, *(dispatch.place[order[0]] for order in orders)])
        pairs = np.ix_(places, places)
        # Service is counted as travel, so that two orders at one stop take it only once.
        durations = dispatch.roads.durations + dispatch.roads.service[:, None]
        np.fill_diagonal(durations, 0)
        hours = int(dispatch.roads.opens[0]), int(dispatch.roads.closes[0])
        model = Model(
            dispatch.roads.distances[pairs].astype(np.int64),
            np.array([0, *(dispatch.size[order].sum() for order in orders)]),
            [Fleet(min(dispatch.vehicles, len(orders)), [wanted[1]], hours=hours)],
            durations[pairs],
            np.column_stack([dispatch.roads.opens, dispatch.roads.closes])[places],
        )
        self.orders, self.search, self.spent = orders, Search(model, seed), 0

    @property
    def has_stalled(self) -> bool:
        return self.search.stale >= STALL_ITERATIONS * len(self.orders)

    def trips(self) -> list[Load]:
        trips = []
        for tour in self.search.best or ():
            load = np.concatenate([self.orders[stop - 1] for stop in tour.stops])
            trips.append(
                (load, LoadAssignment(self._configuration, np.full(len(load), self._compartment)))
            )
        return trips


def solve(dispatch: Dispatch, board: CompartmentsBoard) -> None:
    if leaves(dispatch, board):
        return
    if "products" not in board.scratch:
        board.scratch["products"] = _products(dispatch, board.seed)
    products: list[_ProductSearch] = board.scratch["products"]
    limit, offered, due = board.iterations or sys.maxsize, math.inf, 0.0

    def distance() -> float:
        return sum(product.search.cost for product in products) / dispatch.roads.ticks

    def offer() -> None:
        nonlocal offered, due
        if products and distance() < offered:
            trips = [trip for product in products for trip in product.trips()]
            offered, due = distance(), time.monotonic() + OFFER_SECONDS
            if len(trips) <= dispatch.vehicles:
                board.offer(plan_of(dispatch, trips))

    while busy := [each for each in products if each.spent < limit and not each.has_stalled]:
        product = min(busy, key=lambda each: each.spent)
        batch = min(BATCH_ITERATIONS, limit - product.spent)
        product.search.run(board.should_stop, batch)
        product.spent += batch
        # It can do nothing with a plan that mixes products, so it leaves its core to those who can.
        is_beaten = (
            len(products) > 1 and board.objective < distance() and product.spent > MIN_ITERATIONS
        )
        if board.should_stop() or is_beaten:
            break
        if time.monotonic() > due:
            offer()
    offer()


def _products(dispatch: Dispatch, seed: int) -> list[_ProductSearch]:
    orders: dict[int, list[Order]] = {}
    for order in per_product_orders(dispatch):
        orders.setdefault(dispatch.product[order[0]], []).append(order)
    counts = np.array([len(each) for each in orders.values()])
    if (counts**2).sum() > MAX_PAIRS or len(counts) > dispatch.vehicles:
        return []
    return [_ProductSearch(dispatch, each, seed) for each in orders.values()]
