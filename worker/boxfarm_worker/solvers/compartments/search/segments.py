"""The compiled search, steered from Python a segment of iterations at a time."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import Order, plan_of
from boxfarm_worker.solvers.compartments.primitives import Records
from boxfarm_worker.solvers.compartments.search.cargo import build_cargo
from boxfarm_worker.solvers.compartments.search.insertion import BANK_SIZE, REGRETS, build_bank
from boxfarm_worker.solvers.compartments.search.removal import REMOVALS
from boxfarm_worker.solvers.compartments.search.steps import BEST, begin_walk, new_steps, take_steps
from boxfarm_worker.solvers.compartments.search.tours import build_roads, build_tours, sequences_of
from boxfarm_worker.solvers.routing.adaptive import AdaptiveWeights

SEGMENT = 100
REACTION = 0.1
SCORES = np.array([0, 13, 9, 33])
"""For each of ``steps.OUTCOMES``."""
NOISE = 0.025
"""As a share of the longest distance."""
REMOVED = 5, 30
SLICE_SECONDS = 0.02


class Wheels:
    """The roulette wheels for the removal, the insertion and whether to add noise."""

    def __init__(self, seed: Sequence[int]) -> None:
        self.random = np.random.default_rng(seed)
        counts = len(REMOVALS), len(REGRETS), 2
        self._wheels = [AdaptiveWeights(count, SEGMENT, REACTION) for count in counts]

    def spin(self, count: int) -> list[Records]:
        odds = [np.cumsum(wheel.weights) for wheel in self._wheels]
        return [each.searchsorted(each[-1] * self.random.random(count)) for each in odds]

    def reward(self, picks: list[Records], scores: Records) -> None:
        for wheel, picked in zip(self._wheels, picks, strict=True):
            size = len(wheel.weights)
            wheel.end_segment(np.bincount(picked, scores, size), np.bincount(picked, None, size))


class Routes:
    """A search over fixed orders, from routes that may leave any of them out."""

    def __init__(
        self,
        dispatch: Dispatch,
        loader: Loader,
        orders: Sequence[Order],
        sequences: Sequence[Sequence[int]],
        wheels: Wheels,
    ) -> None:
        self._dispatch, self._loader, self._orders = dispatch, loader, orders
        self._wheels = wheels
        roads = build_roads(dispatch, orders)
        visits, routes = build_tours(dispatch, roads, sequences)
        cargo = build_cargo(dispatch, loader, np.concatenate(orders))
        bank = build_bank(roads, len(routes), int(dispatch.capacities.max()))
        self._walk = begin_walk(visits, routes, int(wheels.random.integers(2**63)))
        self._arrays = roads, cargo, bank, self._walk
        self._noise = NOISE * dispatch.distance.max()
        self._slice = 1

    @property
    def value(self) -> tuple[int, float]:
        """Of the best routes: the size of the orders that they lack, and their cost in ticks."""
        best = self._walk.values[BEST]
        return int(best["unrouted"]), float(best["cost"])

    def complete(self, should_stop: Callable[[], bool]) -> None:
        """Insert what is left out greedily, a bank at a time."""
        greedy = new_steps(1)
        greedy["regret"] = 1
        for _ in range(len(self._orders) // BANK_SIZE + 1):
            take_steps(*self._arrays, greedy)
            if not self.value[0] or should_stop():
                break

    def run_segment(self, temperature: float, count: int, should_stop: Callable[[], bool]) -> None:
        random, steps = self._wheels.random, new_steps(count)
        picks = removals, insertions, is_noisy = self._wheels.spin(count)
        steps["removal"], steps["regret"] = removals, np.take(REGRETS, insertions)
        steps["noise"] = self._noise * is_noisy
        fewest = min(REMOVED[0], len(self._orders) // 10 + 1)
        steps["count"] = random.integers(fewest, min(REMOVED[1], len(self._orders)) + 1, count)
        steps["tolerance"] = random.exponential(temperature, count)
        done = 0
        while done < count and not should_stop():
            began = time.perf_counter()
            take_steps(*self._arrays, steps[done : done + self._slice])
            done += self._slice
            is_quick = time.perf_counter() - began < SLICE_SECONDS
            self._slice = min(2 * self._slice, SEGMENT) if is_quick else (self._slice + 1) // 2
        self._wheels.reward(picks, SCORES[steps["outcome"]])

    def plan(self) -> Plan:
        """The best routes, which must hold every order."""
        trips = []
        for sequence in sequences_of(self._walk.visits[BEST], len(self._orders)):
            suborders = np.concatenate([self._orders[order] for order in sequence])
            stowage = self._loader.stow(suborders)
            assert stowage is not None, "the search accepted this load"
            trips.append((suborders, stowage))
        return plan_of(self._dispatch, trips)
