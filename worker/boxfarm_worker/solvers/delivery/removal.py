"""The paper's five rules for choosing whom to move. Each ranks candidates, the likeliest first."""

from collections.abc import Callable
from random import Random

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.problem import Integers, Week
from boxfarm_worker.solvers.delivery import ruin
from boxfarm_worker.solvers.delivery.annealer import Annealer

# The paper's radius and offset are for a square of side 100, where places are 52 apart on average.
RADIUS, OFFSET, EXPONENT, MEAN_DISTANCE = 20, 2, 1.5, 52
MOST_PROBES = 16
PROBE_STEPS = 30
AROUND = 8
STRICTNESS = 2
"""A fixed price on broken rules, so that the costs of plans can be compared."""

Ranks = NDArray[np.float64]


class Removals:
    def __init__(self, week: Week, annealer: Annealer, random: Random) -> None:
        self._annealer, self._random, self._distances = annealer, random, week.distances
        self._unit = max(1.0, float(week.distances.mean())) / MEAN_DISTANCE
        # Without coordinates, the distance from the most remote place serves as an axis.
        remote = week.distances[week.distances[0].argmax()]
        self._x = (remote if week.points is None else week.points[:, 0]).astype(np.float64)
        self.rules: list[Callable[[int, Integers], Ranks]] = [
            self.at_random,
            self.worst,
            self.approximately_worst,
            self.least_correlated,
            self.by_neighbourhood,
        ]

    def at_random(self, day: int, candidates: Integers) -> Ranks:
        return np.array([self._random.random() for _ in candidates])

    def worst(self, day: int, candidates: Integers) -> Ranks:
        """By the cost of the day when solved again without each of the more likely ones."""
        annealer, ranks = self._annealer, np.full(len(candidates), np.inf)
        saved = annealer.memory.copy()
        for index in self.approximately_worst(day, candidates).argsort()[:MOST_PROBES]:
            customer = int(candidates[index])
            seeds = self.around(customer, day)
            annealer.rearrange([customer], [ruin.NOWHERE], STRICTNESS)
            annealer.anneal(0, PROBE_STEPS, seeds)
            ranks[index] = annealer.rearrange([], [], STRICTNESS)
            annealer.memory[:] = saved
        return ranks

    def approximately_worst(self, day: int, candidates: Integers) -> Ranks:
        """By the detour that each causes in its route as it stands."""
        state, distances = self._annealer.state, self._distances
        before, after = (
            np.where(links[candidates] < len(distances), links[candidates], 0)
            for links in (state.before, state.after)
        )
        direct = distances[before, after].astype(np.float64)
        ranks: Ranks = direct - distances[before, candidates] - distances[candidates, after]
        return ranks

    def least_correlated(self, day: int, candidates: Integers) -> Ranks:
        apart = self._distances[np.ix_(candidates, self.on(day))] / self._unit
        ranks: Ranks = ((apart <= RADIUS) / (apart + OFFSET) ** EXPONENT).sum(axis=1)
        return ranks

    def by_neighbourhood(self, day: int, candidates: Integers) -> Ranks:
        """From the west on even days, and from the east on odd ones."""
        return -self._x[candidates] if day % 2 else self._x[candidates]

    def on(self, day: int) -> Integers:
        return np.flatnonzero(self._annealer.rules.first[1:] == day) + 1

    def around(self, customer: int, day: int) -> Integers:
        """The customer, and the nearest of those who go out on the day."""
        rules = self._annealer.rules
        near = rules.neighbours[customer]
        return np.append(near[(rules.first[near] == day) & (near > 0)][:AROUND], np.int64(customer))
