"""The adaptive layer of the search: sections 4.6 and 4.7 of van der Hagen (2018).

Iterations run in segments. Within one, each operator is drawn with a probability in proportion to
its weight w. After it, every operator that was used moves towards its mean score:

    w = (1 - rho) * w + rho * score / uses

Unlike in the thesis, w stays above a small minimum. A segment's choices are all drawn beforehand,
so the kernel runs many iterations without returning to Python. The values of rho, sigma and eta
are those of section 7.3, which takes them from Ropke and Pisinger (2006).
"""

import time
from collections.abc import Callable, Sequence

import numpy as np

from boxfarm.kinds.compartments.consolidation import Order
from boxfarm.kinds.compartments.loads import plan_of
from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm_worker.jit.primitives import Records, records
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.search.data import build_routing_data
from boxfarm_worker.solvers.compartments.search.insertion import (
    GREEDY,
    MAX_ROWS,
    REGRETS,
    build_insertion_cache,
)
from boxfarm_worker.solvers.compartments.search.iteration import (
    BEST,
    Iteration,
    build_search_state,
    iterate,
)
from boxfarm_worker.solvers.compartments.search.load_check import build_load_checker
from boxfarm_worker.solvers.compartments.search.removal import REMOVALS
from boxfarm_worker.solvers.compartments.search.routes import build_routes, sequences_of
from boxfarm_worker.solvers.routing.adaptive import AdaptiveWeights

SEGMENT_ITERATIONS = 100
"""As in section 4.6."""
REACTION = 0.1
"""The reaction factor, rho."""
SCORES = np.array([0, 13, 9, 33])
"""For each of ``iteration.OUTCOMES``: nothing, sigma 3, sigma 2 and sigma 1."""
NOISE = 0.025
"""Eta: the amplitude of the noise, as a share of the longest distance."""
MIN_REMOVED, MAX_REMOVED = 5, 30
"""The range of the number of orders that an iteration removes. Our own choice."""
ORDERS_PER_REMOVED = 10
"""A small instance lowers the minimum to one, plus one for every so many orders."""
BATCH_SECONDS = 0.02
"""About how long the kernel runs between two checks for a stop."""


class RouletteWheels:
    """The roulette wheels for the removal, the insertion and whether to add noise."""

    def __init__(self, seed: Sequence[int]) -> None:
        self.random = np.random.default_rng(seed)
        # The last wheel is for noise: off or on.
        counts = len(REMOVALS), len(REGRETS), 2
        self._wheels = [AdaptiveWeights(count, SEGMENT_ITERATIONS, REACTION) for count in counts]

    def select(self, count: int) -> list[Records]:
        """For each wheel, (count,): the operator of each iteration."""
        odds = [np.cumsum(wheel.weights) for wheel in self._wheels]
        return [each.searchsorted(each[-1] * self.random.random(count)) for each in odds]

    def update(self, picks: list[Records], scores: Records) -> None:
        """End a segment. ``picks`` came from ``select``, and ``scores`` has one an iteration."""
        for wheel, picked in zip(self._wheels, picks, strict=True):
            size = len(wheel.weights)
            wheel.end_segment(np.bincount(picked, scores, size), np.bincount(picked, None, size))


class Alns:
    """A search over fixed orders, from routes that may leave any of them out."""

    def __init__(
        self,
        dispatch: Dispatch,
        loader: Loader,
        orders: Sequence[Order],
        sequences: Sequence[Sequence[int]],
        wheels: RouletteWheels,
    ) -> None:
        self._dispatch, self._loader, self._orders = dispatch, loader, orders
        self._wheels = wheels
        data = build_routing_data(dispatch, orders)
        nodes, routes = build_routes(dispatch, data, sequences)
        checker = build_load_checker(dispatch, loader, np.concatenate(orders))
        cache = build_insertion_cache(data, len(routes), int(dispatch.capacities.max()))
        self._state = build_search_state(nodes, routes, int(wheels.random.integers(2**63)))
        self._arrays = data, checker, cache, self._state
        self._noise = NOISE * dispatch.roads.distances.max()
        self._batch = 1

    @property
    def objective(self) -> tuple[int, float]:
        """Of the best routes: the size of the orders that they lack, and their cost in ticks."""
        best = self._state.objectives[BEST]
        return int(best["unrouted"]), float(best["cost"])

    def insert_unrouted(self, should_stop: Callable[[], bool]) -> None:
        """Insert what is left out greedily, MAX_ROWS orders at a time."""
        greedy = records(1, Iteration)
        greedy["regret"] = GREEDY
        for _ in range(len(self._orders) // MAX_ROWS + 1):
            iterate(*self._arrays, greedy)
            if not self.objective[0] or should_stop():
                break

    def run_segment(self, temperature: float, count: int, should_stop: Callable[[], bool]) -> None:
        """Run ``count`` iterations at this temperature, in ticks, and update the weights."""
        random, iterations = self._wheels.random, records(count, Iteration)
        picks = removals, regrets, is_noisy = self._wheels.select(count)
        iterations["removal"], iterations["regret"] = removals, np.take(REGRETS, regrets)
        iterations["noise"] = self._noise * is_noisy
        fewest = min(MIN_REMOVED, len(self._orders) // ORDERS_PER_REMOVED + 1)
        iterations["count"] = random.integers(
            fewest, min(MAX_REMOVED, len(self._orders)) + 1, count
        )
        iterations["threshold"] = random.exponential(temperature, count)
        done = 0
        while done < count and not should_stop():
            began = time.perf_counter()
            iterate(*self._arrays, iterations[done : done + self._batch])
            done += self._batch
            is_quick = time.perf_counter() - began < BATCH_SECONDS
            self._batch = (
                min(2 * self._batch, SEGMENT_ITERATIONS) if is_quick else (self._batch + 1) // 2
            )
        self._wheels.update(picks, SCORES[iterations["outcome"]])

    def plan(self) -> Plan:
        """The best routes, which must hold every order."""
        trips = []
        for sequence in sequences_of(self._state.nodes[BEST], len(self._orders)):
            suborders = np.concatenate([self._orders[order] for order in sequence])
            assignment = self._loader.assign(suborders)
            assert assignment is not None, "the search accepted this load"
            trips.append((suborders, assignment))
        return plan_of(self._dispatch, trips)
