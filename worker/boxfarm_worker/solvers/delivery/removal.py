"""The five removal heuristics with which `alns` chooses a customer to move to another day.

They are those of van der Meer, "The Cost of Same-Day Deliveries" (2022), section 6.2. Each takes a
day and its candidates, a flat array of places, and gives each candidate a rank. The lower the rank,
the likelier it is to be moved.
"""

from collections.abc import Callable
from random import Random

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.problem import Integers, Week
from boxfarm_worker.solvers.routing.strings.annealer import Annealer
from boxfarm_worker.solvers.routing.strings.steps import NOWHERE

RADIUS, OFFSET, EXPONENT = 20, 2, 1.5
"""The paper's rho, delta and epsilon (section 7.2), for places in a square of side 100."""
MEAN_DISTANCE = 52
"""Between two places in that square. Distances are scaled to this mean for the correlation."""
MAX_PROBES = 16
"""How many candidates worst removal tries out."""
PROBE_STEPS = 30
"""Steps of ruin and recreate that repair the routes in each such trial."""
REPAIR_NEIGHBOURS = 8
"""How many of a moved customer's neighbours on a day serve as seeds for the repair."""
FIXED_PENALTY_WEIGHT = 2
"""Used in place of the adaptive weights whenever the costs of two plans are compared."""

Ranks = NDArray[np.float64]


class RemovalHeuristics:
    """For an annealer in which each customer is fixed to one day, its ``first_day``."""

    def __init__(self, week: Week, annealer: Annealer, random: Random) -> None:
        self._annealer, self._random, self._distances = annealer, random, week.distances
        self._unit = max(1.0, float(week.distances.mean())) / MEAN_DISTANCE
        # Without coordinates, the distance from the most remote place serves as an axis.
        remote = week.distances[week.distances[0].argmax()]
        self._x = (remote if week.points is None else week.points[:, 0]).astype(np.float64)
        self.all: list[Callable[[int, Integers], Ranks]] = [
            self.at_random,
            self.worst,
            self.approximately_worst,
            self.least_correlated,
            self.by_neighbourhood,
        ]

    def at_random(self, day: int, candidates: Integers) -> Ranks:
        """Random removal."""
        return np.array([self._random.random() for _ in candidates])

    def worst(self, day: int, candidates: Integers) -> Ranks:
        """Worst removal: by the plan's cost without the customer, after a short repair.

        The paper solves the day afresh without each candidate. Here only the first MAX_PROBES by
        approximate worst removal are tried, and the others rank last.
        """
        annealer, ranks = self._annealer, np.full(len(candidates), np.inf)
        saved = annealer.snapshot()
        for index in self.approximately_worst(day, candidates).argsort()[:MAX_PROBES]:
            customer = int(candidates[index])
            seed_customers = self.seeds_near(customer, day)
            annealer.rearrange([customer], [NOWHERE], FIXED_PENALTY_WEIGHT)
            annealer.anneal(0, PROBE_STEPS, seed_customers)
            ranks[index] = annealer.rearrange([], [], FIXED_PENALTY_WEIGHT)
            annealer.restore(saved)
        return ranks

    def approximately_worst(self, day: int, candidates: Integers) -> Ranks:
        """Approximate worst removal: d(p, s) - d(p, i) - d(i, s), for i between p and s."""
        state, distances = self._annealer.state, self._distances
        predecessor, successor = (
            np.where(links[candidates] < len(distances), links[candidates], 0)
            for links in (state.nodes["previous"], state.nodes["next"])
        )
        direct = distances[predecessor, successor].astype(np.float64)
        ranks: Ranks = (
            direct - distances[predecessor, candidates] - distances[candidates, successor]
        )
        return ranks

    def least_correlated(self, day: int, candidates: Integers) -> Ranks:
        """Correlated removal (equation 6.1): the most isolated customer comes first.

        The rank of i is the sum of (d(i, j) + OFFSET) ** -EXPONENT over the day's customers j
        within RADIUS. That includes i itself, which adds the same to every rank.
        """
        apart = self._distances[np.ix_(candidates, self.customers_on(day))] / self._unit
        ranks: Ranks = ((apart <= RADIUS) / (apart + OFFSET) ** EXPONENT).sum(axis=1)
        return ranks

    def by_neighbourhood(self, day: int, candidates: Integers) -> Ranks:
        """Neighbourhood removal: from the west on even days, and from the east on odd ones."""
        return -self._x[candidates] if day % 2 else self._x[candidates]

    def customers_on(self, day: int) -> Integers:
        return np.flatnonzero(self._annealer.data.stops["first_day"][1:] == day) + 1

    def seeds_near(self, customer: int, day: int) -> Integers:
        """The customer, and the nearest of those who go out on the day."""
        data = self._annealer.data
        near = data.neighbours[customer]
        return np.append(
            near[(data.stops["first_day"][near] == day) & (near > 0) & (near != customer)][
                :REPAIR_NEIGHBOURS
            ],
            np.int64(customer),
        )
