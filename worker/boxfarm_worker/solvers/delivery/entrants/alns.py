"""`alns`: adaptive large neighbourhood search over the day on which each customer goes out.

It follows van der Meer, "The Cost of Same-Day Deliveries" (2022), section 6.2, algorithms 1 and 2.
An iteration draws a day and one of the heuristics in `removal`, which ranks the day's n movable
customers. The one at position floor(U ** RANDOMNESS * n), for U uniform in [0, 1), moves to another
day, and simulated annealing accepts or rejects the result.

The paper solves both days from scratch. Here a short search repairs the routes near the customer.
"""

from collections.abc import Iterator
from itertools import count
from random import Random

import numpy as np

from boxfarm.kinds.delivery.problem import Routes, Week
from boxfarm_worker.solvers.delivery import annealer as annealing
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard
from boxfarm_worker.solvers.delivery.removal import FIXED_PENALTY_WEIGHT, RemovalHeuristics
from boxfarm_worker.solvers.delivery.same_day_phase import (
    declines,
    pyvrp_routers,
    run_same_day_phase,
)
from boxfarm_worker.solvers.routing.adaptive import AdaptiveWeights, Annealing
from boxfarm_worker.solvers.routing.strings.steps import CHEAPEST

CAN_RESUME = False
warm_up = annealing.warm_up

# The paper's values, from section 7.2.
RANDOMNESS = 6
"""Its p. The larger it is, the more often the first in the ranking is chosen."""
START_WORSENING = 0.03
"""Its phi: at first, a plan worse by this fraction is accepted half of the time."""
COOLING = 0.9
"""Its c: the factor on the temperature in each iteration of the first run."""
REACTION = 0.2
"""Its r: how far a segment's scores move the heuristics' weights."""
NEW_BEST, BETTER, WORSE = 25, 10, 5
"""Its scores sigma. The last two are for accepted assignments to days that are new in the run."""
ITERATIONS, SEGMENT = 100, 10
"""The iterations of the first run, and those between updates of the weights."""

# Our own.
MAX_RUN_ITERATIONS = 3_200
"""Runs stop doubling at this length."""
REPAIR_STEPS = 150
"""Steps of ruin and recreate after each move."""
REPAIR_TEMPERATURE = 0.05
"""Of those steps, in the annealer's spacings."""


def solve(week: Week, board: DeliveryBoard) -> None:
    """The first run is as long as the paper's. Each further one cools as far, half as fast."""
    if declines(week, board):
        return
    incumbent = run_same_day_phase(pyvrp_routers(week), week, board)
    if week.is_same_day_only or board.should_stop():
        return
    search = _Search(week, board.seed)
    annealer, done = search.annealer, count(1)
    for run in count():
        for _ in search.run(incumbent.days, min(ITERATIONS * 2**run, MAX_RUN_ITERATIONS)):
            if annealer.cost < incumbent.cost:
                incumbent.add(annealer.best())
            is_over = board.should_stop() or next(done) == board.iterations
            if is_over or incumbent.is_offer_due:
                incumbent.offer()
            if is_over:
                return


class _Search:
    """Each customer is fixed to one day, so that a repair changes routes and never days."""

    def __init__(self, week: Week, seed: int) -> None:
        self.annealer = annealing.annealer_of(week, week.due, seed)
        self._week, self._random = week, Random(seed)
        self._heuristics = RemovalHeuristics(week, self.annealer, self._random)
        self._weights = AdaptiveWeights(len(self._heuristics.all), SEGMENT, REACTION)
        self._may_go = np.zeros((week.size, len(week.fleets)), bool)
        for day in range(len(week.fleets)):
            self._may_go[week.candidates(day), day] = True
        self._is_movable = self._may_go.sum(axis=1) > 1

    def run(self, start: Routes | None, iterations: int) -> Iterator[None]:
        """One cooling from ``start``. It yields before each iteration."""
        annealer, random = self.annealer, self._random
        self._load(start)
        day_of, cost = annealer.data.stops["first_day"], self._cost()
        cooling = COOLING ** (ITERATIONS / iterations)
        acceptance, seen = Annealing.tolerating(START_WORSENING * cost, cooling), set()
        for _ in range(iterations):
            yield
            if not len(days := np.unique(day_of[self._is_movable])):
                annealer.anneal(REPAIR_TEMPERATURE, REPAIR_STEPS)
                continue
            day, heuristic = int(random.choice(days.tolist())), self._weights.choose(random)
            candidates = np.flatnonzero(self._is_movable & (day_of == day))
            ranked = candidates[
                self._heuristics.all[heuristic](day, candidates).argsort(kind="stable")
            ]
            customer = int(ranked[int(random.random() ** RANDOMNESS * len(ranked))])
            saved, best, score = annealer.snapshot(), annealer.cost, 0
            self._move(customer, day)
            if acceptance.accepts(change := self._cost() - cost, random):
                is_new = (key := hash(day_of.tobytes())) not in seen
                seen.add(key)
                cost += change
                score = is_new * (BETTER if change < 0 else WORSE)
            else:
                annealer.restore(saved)
                self._fix_day(customer, day)
            self._weights.record(heuristic, NEW_BEST if annealer.cost < best else score)

    def _load(self, start: Routes | None) -> None:
        stops, state = self.annealer.data.stops, self.annealer.state
        stops["first_day"], stops["last_day"] = self._week.release, self._week.due
        self.annealer.load(start)
        routes = state.nodes["route"][1 : self._week.size]
        stops["first_day"][1:] = stops["last_day"][1:] = state.routes["day"][routes]

    def _move(self, customer: int, day: int) -> None:
        """To the next day that is allowed or, from the last of them, back to the first."""
        annealer, allowed = self.annealer, np.flatnonzero(self._may_go[customer])
        target = int(next(iter(allowed[allowed > day]), allowed[0]))
        seed_customers = np.concatenate(
            [self._heuristics.seeds_near(customer, each) for each in (day, target)]
        )
        self._fix_day(customer, target)
        annealer.rearrange([customer], [CHEAPEST], FIXED_PENALTY_WEIGHT)
        annealer.anneal(REPAIR_TEMPERATURE, REPAIR_STEPS, seed_customers)

    def _fix_day(self, customer: int, day: int) -> None:
        stop = self.annealer.data.stops[customer]
        stop["first_day"] = stop["last_day"] = day

    def _cost(self) -> float:
        return self.annealer.rearrange([], [], FIXED_PENALTY_WEIGHT)
