"""The cooling schedule: simulated annealing with restarts. It and its constants are our own.

The thesis cools once, over 10,000 iterations. A race may last a second or an hour, so this cools
in rounds, each longer than the last and starting from the best plan on the board. In a round of n
iterations, as its progress p goes from 0 to 1, the temperature falls geometrically:

    T  = spacing * T0 * (END_TEMPERATURE / T0)^p
    T0 = sqrt(n / orders) / TEMPERATURE_DIVISOR, kept within END_TEMPERATURE and MAX_TEMPERATURE

The spacing is the mean distance from a place to its nearest neighbours. Progress is counted in
iterations or in time, whichever is ahead; a last round that takes the time left counts only time.
With ``--iterations`` the clock plays no part.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.compartments.consolidation import Order, split_orders
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard, orders_and_routes_of
from boxfarm_worker.solvers.compartments.search.segments import (
    SEGMENT_ITERATIONS,
    Alns,
    RouletteWheels,
)

FIRST_ROUND = 1_000
"""In iterations."""
GROWTH = 5
"""Each round is so many times as long as the one before."""
LONG_ROUND = 1_000
"""In iterations for each order. A round so long that finds nothing better is the last."""
MAX_TEMPERATURE, END_TEMPERATURE = 5.0, 0.08
"""In units of the spacing."""
TEMPERATURE_DIVISOR = 3
"""It scales the temperature at which a round starts; see the formula above."""
NEIGHBOURS = 5
"""How many of each place's nearest neighbours make the spacing."""
FEW_ORDERS = 50
"""With no more orders than this, the first round ignores the board's plan."""
OFFER_SECONDS = 0.5
"""The least time between two offers within a round."""


class AnnealingRounds:
    """It can be left at the end of a turn, and taken up again with the next turn's board.

    The first round moves ``first_orders``, if there are any, in place of ``orders``.
    Once rounds are long, whole orders have given what they can. Each round then splits a fresh
    ``split_share`` of them in two, so that lorries can share them.
    """

    def __init__(
        self,
        dispatch: Dispatch,
        loader: Loader,
        orders: Sequence[Order],
        seed: Sequence[int],
        split_share: float = 0,
        first_orders: Sequence[Order] = (),
    ) -> None:
        self._dispatch, self._loader, self._orders = dispatch, loader, orders
        self._wheels, self._spacing = RouletteWheels(seed), _spacing(dispatch)
        self._split_share, self._first_orders = split_share, first_orders
        self._search: Alns | None = None
        # Iterations: this round's length, those done in it, and those done in all rounds.
        self._length = self._done = self._spent = 0
        self._began = time.monotonic()

    def run(self, board: CompartmentsBoard) -> None:
        while True:
            search = self._search = self._search or self._begin_round(board)
            self._cool(search, board)
            if board.should_stop() or self._spent == board.iterations:
                return
            if search.objective >= self._start_objective and self._is_long():
                return
            unrouted, _ = search.objective
            if unrouted:
                # The fleet may be too small for whole orders.
                self._orders = split_orders(self._orders, 1, self._wheels.random)
            self._search = None

    def _begin_round(self, board: CompartmentsBoard) -> Alns:
        length = GROWTH * self._length or FIRST_ROUND
        if board.iterations:
            affordable = float(board.iterations - self._spent)
        else:
            pace = self._spent / (time.monotonic() - self._began)
            affordable = pace * board.seconds_left or math.inf
        # A round after which the next could not be finished takes all that is left.
        self._is_last = affordable < (1 + GROWTH) * length
        self._length, self._done = math.ceil(affordable) if self._is_last else length, 0

        whole, self._first_orders = self._first_orders or self._orders, ()
        orders = split_orders(whole, self._split_share * self._is_long(), self._wheels.random)
        # A rival's plan splits the orders, so a search that can afford it tries them whole first.
        best = board.best() if self._spent or len(orders) > FEW_ORDERS else None
        orders, sequences = (orders, []) if best is None else orders_and_routes_of(best, orders)
        search = Alns(self._dispatch, self._loader, orders, sequences, self._wheels)
        search.insert_unrouted(board.should_stop)
        self._start_objective, self._offered = search.objective, math.inf
        self._seconds_allowed = board.seconds_left
        # A short round has no time to recover from a high temperature.
        unclipped = math.sqrt(self._length / len(orders)) / TEMPERATURE_DIVISOR
        self._start_temperature = min(MAX_TEMPERATURE, max(unclipped, END_TEMPERATURE))
        return search

    def _is_long(self) -> bool:
        return self._length >= LONG_ROUND * len(self._orders)

    def _cool(self, search: Alns, board: CompartmentsBoard) -> None:
        due = 0.0
        while True:
            is_over = board.should_stop() or (progress := self._progress(board)) >= 1
            unrouted, cost = search.objective
            if not unrouted and cost < self._offered and (is_over or time.monotonic() > due):
                board.offer(search.plan())
                self._offered, due = cost, time.monotonic() + OFFER_SECONDS
            if is_over:
                return
            left = self._length - self._done
            count = min(SEGMENT_ITERATIONS, left) if board.iterations else SEGMENT_ITERATIONS
            cooling = (END_TEMPERATURE / self._start_temperature) ** progress
            temperature = self._spacing * self._start_temperature * cooling
            search.run_segment(temperature, count, board.should_stop)
            self._done, self._spent = self._done + count, self._spent + count

    def _progress(self, board: CompartmentsBoard) -> float:
        counted = self._done / self._length
        if board.iterations:
            return counted
        timed = 1 - board.seconds_left / self._seconds_allowed
        return timed if self._is_last else max(counted, timed)


def _spacing(dispatch: Dispatch) -> float:
    """The mean distance from a place to its nearest neighbours, in ticks."""
    count = min(NEIGHBOURS, len(dispatch.roads.distances) - 1)
    nearest = np.partition(dispatch.roads.distances, count)[:, : count + 1]
    return max(float(nearest.sum(axis=1).mean()) / count, 1)
