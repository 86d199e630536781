"""`alns`: van der Meer's search, which moves a customer to another day and solves both again.

The paper solves those days from scratch. Here a short search repairs the routes near the customer.
"""

from collections.abc import Iterator
from itertools import count
from random import Random

import numpy as np

from boxfarm.kinds.delivery.problem import Days, Week
from boxfarm_worker.solvers.delivery import annealer as annealing
from boxfarm_worker.solvers.delivery import ruin
from boxfarm_worker.solvers.delivery.keeper import DeliveryBoard
from boxfarm_worker.solvers.delivery.opening import open_with, with_pyvrp
from boxfarm_worker.solvers.delivery.removal import STRICTNESS, Removals
from boxfarm_worker.solvers.routing.adaptive import AdaptiveWeights, Annealing

warm_up = annealing.warm_up

# The paper's tuned values.
GREED, TOLERANCE, COOLING, REACTION = 6, 0.03, 0.9, 0.2
NEW_BEST, BETTER, WORSE = 25, 10, 5
ITERATIONS, SEGMENT = 100, 10

LONGEST_RUN = 3_200
REPAIR_STEPS = 150
REPAIR_HEAT = 0.05


def solve(week: Week, board: DeliveryBoard) -> None:
    """The first run is the paper's. Each further one cools as far, in twice as many iterations."""
    keeper = open_with(with_pyvrp(week), week, board)
    if week.is_rigid or board.should_stop():
        return
    mover = _Mover(week, board.seed)
    annealer, done = mover.annealer, count(1)
    for run in count():
        for _ in mover.run(keeper.days, min(ITERATIONS * 2**run, LONGEST_RUN)):
            if annealer.cost < keeper.cost:
                keeper.add(annealer.best())
            is_over = board.should_stop() or next(done) == board.iterations
            if is_over or keeper.is_offer_due:
                keeper.offer()
            if is_over:
                return


class _Mover:
    """Each customer is held to one day, so that only the removal rules change days."""

    def __init__(self, week: Week, seed: int) -> None:
        self.annealer = annealing.Annealer(week, week.due, seed)
        self._week, self._random = week, Random(seed)
        self._removals = Removals(week, self.annealer, self._random)
        self._weights = AdaptiveWeights(len(self._removals.rules), SEGMENT, REACTION)
        self._may_go = np.zeros((week.size, len(week.fleets)), bool)
        for day in range(len(week.fleets)):
            self._may_go[week.candidates(day), day] = True
        self._is_free = self._may_go.sum(axis=1) > 1

    def run(self, start: Days | None, iterations: int) -> Iterator[None]:
        annealer, random = self.annealer, self._random
        self._load(start)
        day_of, cost = annealer.rules.first, self._cost()
        cooling = COOLING ** (ITERATIONS / iterations)
        judge, seen = Annealing.tolerating(TOLERANCE * cost, cooling), set()
        for _ in range(iterations):
            yield
            if not len(days := np.unique(day_of[self._is_free])):
                annealer.anneal(REPAIR_HEAT, REPAIR_STEPS)
                continue
            day, rule = int(random.choice(days.tolist())), self._weights.choose(random)
            candidates = np.flatnonzero(self._is_free & (day_of == day))
            ranked = candidates[self._removals.rules[rule](day, candidates).argsort(kind="stable")]
            customer = int(ranked[int(random.random() ** GREED * len(ranked))])
            saved, best, score = annealer.memory.copy(), annealer.cost, 0
            self._move(customer, day)
            if judge.accepts(change := self._cost() - cost, random):
                is_new = (key := hash(day_of.tobytes())) not in seen
                seen.add(key)
                cost += change
                score = is_new * (BETTER if change < 0 else WORSE)
            else:
                annealer.memory[:] = saved
                self._hold(customer, day)
            self._weights.record(rule, NEW_BEST if annealer.cost < best else score)

    def _load(self, start: Days | None) -> None:
        rules = self.annealer.rules
        rules.first[:], rules.last[:] = self._week.release, self._week.due
        self.annealer.load(start)
        routes = self.annealer.state.route_of[1 : self._week.size]
        rules.first[1:] = rules.last[1:] = rules.day_of[routes]

    def _move(self, customer: int, day: int) -> None:
        """To the next day that is allowed or, from the last of them, back to the first."""
        annealer, allowed = self.annealer, np.flatnonzero(self._may_go[customer])
        target = int(next(iter(allowed[allowed > day]), allowed[0]))
        seeds = np.concatenate([self._removals.around(customer, each) for each in (day, target)])
        self._hold(customer, target)
        annealer.rearrange([customer], [ruin.CHEAPEST], STRICTNESS)
        annealer.anneal(REPAIR_HEAT, REPAIR_STEPS, seeds)

    def _hold(self, customer: int, day: int) -> None:
        self.annealer.rules.first[customer] = self.annealer.rules.last[customer] = day

    def _cost(self) -> float:
        return self.annealer.rearrange([], [], STRICTNESS)
