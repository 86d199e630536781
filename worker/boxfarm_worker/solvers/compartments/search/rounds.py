"""The search as an entrant runs it.

The thesis cools once, over 10,000 iterations. A race may last a second or an hour, so this cools
again and again, each time for longer and from the best plan on the board.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.consolidation import cut_up
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard, Order, adopt
from boxfarm_worker.solvers.compartments.search.segments import SEGMENT, Routes, Wheels

FIRST_ROUND = 1_000
GROWTH = 5
THOROUGH = 1_000
"""Iterations for each order. A round so long that finds nothing better is the last."""
HOTTEST, COLDEST = 5.0, 0.08
"""Temperatures, in distances between neighbours."""
NEIGHBOURS = 5
FEW_ORDERS = 50
OFFER_SECONDS = 0.5


class Rounds:
    """It can be left at the end of a turn, and taken up again with the next turn's board.

    Once rounds are thorough, whole orders have given what they can. Each round then cuts
    a fresh ``cut_share`` of them in two, so that lorries can share them.
    """

    def __init__(
        self,
        dispatch: Dispatch,
        loader: Loader,
        orders: Sequence[Order],
        seed: Sequence[int],
        cut_share: float = 0,
    ) -> None:
        self._dispatch, self._loader, self._orders = dispatch, loader, orders
        self._wheels, self._spacing = Wheels(seed), _spacing(dispatch)
        self._cut_share = cut_share
        self._routes: Routes | None = None
        self._length = self._done = self._spent = 0
        self._began = time.monotonic()

    def run(self, board: CompartmentsBoard) -> None:
        while True:
            routes = self._routes = self._routes or self._begin(board)
            self._cool(routes, board)
            if board.should_stop() or self._spent == board.iterations:
                return
            if routes.value >= self._start and self._is_thorough():
                return
            if routes.value[0]:
                # The fleet may be too small for whole orders.
                self._orders = cut_up(self._orders, 1, self._wheels.random)
            self._routes = None

    def _begin(self, board: CompartmentsBoard) -> Routes:
        length = GROWTH * self._length or FIRST_ROUND
        if board.iterations:
            affordable = float(board.iterations - self._spent)
        else:
            pace = self._spent / (time.monotonic() - self._began)
            affordable = pace * board.seconds_left or math.inf
        # A round after which the next could not be finished takes all that is left.
        self._is_last = affordable < (1 + GROWTH) * length
        self._length, self._done = math.ceil(affordable) if self._is_last else length, 0

        orders = cut_up(self._orders, self._cut_share * self._is_thorough(), self._wheels.random)
        # A rival's plan cuts the orders up, so a search that can afford it tries them whole first.
        best = board.best() if self._spent or len(orders) > FEW_ORDERS else None
        orders, sequences = (orders, []) if best is None else adopt(best, orders)
        routes = Routes(self._dispatch, self._loader, orders, sequences, self._wheels)
        routes.complete(board.should_stop)
        self._start, self._allowed, self._offered = routes.value, board.seconds_left, math.inf
        # A short round cannot mend what much heat would undo.
        self._heat = min(HOTTEST, max(math.sqrt(self._length / len(orders)) / 3, COLDEST))
        return routes

    def _is_thorough(self) -> bool:
        return self._length >= THOROUGH * len(self._orders)

    def _cool(self, routes: Routes, board: CompartmentsBoard) -> None:
        due = 0.0
        while True:
            is_over = board.should_stop() or (progress := self._progress(board)) >= 1
            left_out, cost = routes.value
            if not left_out and cost < self._offered and (is_over or time.monotonic() > due):
                board.offer(routes.plan())
                self._offered, due = cost, time.monotonic() + OFFER_SECONDS
            if is_over:
                return
            count = min(SEGMENT, self._length - self._done) if board.iterations else SEGMENT
            temperature = self._spacing * self._heat * (COLDEST / self._heat) ** progress
            routes.run_segment(temperature, count, board.should_stop)
            self._done, self._spent = self._done + count, self._spent + count

    def _progress(self, board: CompartmentsBoard) -> float:
        counted = self._done / self._length
        if board.iterations:
            return counted
        timed = 1 - board.seconds_left / self._allowed
        return timed if self._is_last else max(counted, timed)


def _spacing(dispatch: Dispatch) -> float:
    """The mean distance from a place to its nearest neighbours, in ticks."""
    count = min(NEIGHBOURS, len(dispatch.distance) - 1)
    nearest = np.partition(dispatch.distance, count)[:, : count + 1]
    return max(float(nearest.sum(axis=1).mean()) / count, 1)
