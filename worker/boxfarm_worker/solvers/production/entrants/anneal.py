"""`anneal`: simulated annealing over visits, routes and setups, with exact quantities.

It is for the classic problem, and leaves any other to its rivals.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from boxfarm.kinds.production.generate import generate
from boxfarm.kinds.production.plan import Plan, setups
from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production.classic import Classic, is_classic, plan_of
from boxfarm_worker.solvers.production.cooling import Cooling
from boxfarm_worker.solvers.production.tours import rerouted
from boxfarm_worker.solvers.production.workshop import ProductionBoard, objective_of

# A round's work grows with the square of the number of possible visits, and from round to round.
WORK_PER_PAIR = 150
GROWTH = 1.15
FIRST_ROUND_WORK = 0.1
SETUP_WORK_PER_PAIR = 2_000
# Shares of the time. Where rounds are long, short ones first try out several plans for setups.
TRIALS_SHARE = 0.25
TRIAL_SHARE = 0.04
ROUTING_SHARE = 0.05
ROUTING_ITERATIONS = 200
# Annealing alone orders so few stops well.
FEW_CUSTOMERS = 30
OFFER_SECONDS = 0.5


def solve(network: Network, board: ProductionBoard) -> None:
    if is_classic(network) and network.vehicles[0]:
        if "rounds" not in board.scratch:
            board.scratch["rounds"] = _Rounds(network, board.seed, board.seconds_left)
        board.scratch["rounds"].run(board)


def warm_up() -> None:
    _Rounds(Network.of(generate("classic", 2, 2)), 0, 1).promising_setups(0, lambda: False)


class _Rounds:
    """Each round anneals from scratch, in turn from the best plan's setups and from new ones."""

    def __init__(self, network: Network, seed: int, seconds: float) -> None:
        self._network, self._problem = network, Classic.of(network)
        self._random, self._seconds = np.random.default_rng(seed), seconds
        self._done = self._full_rounds = 0
        self._cooling: Cooling | None = None
        self._began = self._allowed = 0.0

    def run(self, board: ProductionBoard) -> None:
        while self._done != board.iterations and not board.should_stop():
            cooling = self._cooling = self._cooling or self._start(board)
            self._cool(cooling, board)
            if cooling.progress >= 1:
                self._reroute(cooling, board)
                self._cooling, self._done = None, self._done + 1

    def promising_setups(self, noise: float, should_stop: Callable[[], bool]) -> Any:
        """The best for all the customers as one, once the setup costs are a little shaken."""
        problem, periods = self._problem, self._network.num_periods
        shifts = self._random.normal(0, noise, periods) + self._random.normal(0, noise)
        shaken = np.maximum(0, problem.setup_cost + shifts)
        merged = replace(problem.merged(), setup_cost=shaken.astype(np.int64))
        always, work = np.ones(periods, bool), SETUP_WORK_PER_PAIR * min(periods, 30) ** 2
        least, chosen = math.inf, always
        for _ in range(1 + periods // 8):
            cooling = Cooling(merged, always, shaken.mean() / 4, work, self._seed(), 1)
            while cooling.progress < 1 and not should_stop():
                cooling.advance()
            if cooling.cost < least:
                least, chosen = cooling.cost, cooling.setups
        return chosen

    def _start(self, board: ProductionBoard) -> Cooling:
        problem, network = self._problem, self._network
        # The typical leg sets the scale of what a move gains or loses.
        leg = np.sort(problem.distances[:-1], axis=1)[:, 1:6].mean()
        is_early = board.seconds_left > (1 - TRIALS_SHARE) * self._seconds and not board.iterations
        is_trial = is_early or not self._done
        self._full_rounds += not is_trial
        if not is_trial and self._full_rounds % 2 and (best := board.best()):
            chosen = setups(network, best)[:, 0, 0]
        else:
            noise = leg * network.num_customers if self._done else 0
            chosen = self.promising_setups(noise, board.should_stop)
        self._began = board.seconds_left
        self._allowed = (
            TRIAL_SHARE * self._seconds if is_trial else self._began * (1 - ROUTING_SHARE)
        )
        visits = max(50, network.num_periods * network.num_customers)
        length = GROWTH ** min(self._done, 50) if self._done else FIRST_ROUND_WORK
        work = int(WORK_PER_PAIR * visits**2 * length)
        return Cooling(
            problem, chosen, leg or problem.holding.max(), work, self._seed(), 2 * visits
        )

    def _cool(self, cooling: Cooling, board: ProductionBoard) -> None:
        """A round that would outlast its time cools by the clock instead."""
        offered, offer_at = math.inf, board.seconds_left
        while cooling.progress < 1 and not board.should_stop():
            elapsed = (self._began - board.seconds_left) / self._allowed
            cooling.advance(0 if board.iterations else elapsed)
            if board.seconds_left < offer_at and cooling.cost < offered:
                self._offer(plan_of(self._network, cooling.best), board)
                offered, offer_at = cooling.cost, board.seconds_left - OFFER_SECONDS
        if cooling.cost < offered:
            self._offer(plan_of(self._network, cooling.best), board)

    def _reroute(self, cooling: Cooling, board: ProductionBoard) -> None:
        network, is_due = self._network, self._full_rounds and cooling.cost < math.inf
        if is_due and network.num_customers > FEW_CUSTOMERS:
            plan = plan_of(network, cooling.best)
            shorter = rerouted(network, plan, self._seed(), ROUTING_ITERATIONS, board.should_stop)
            self._offer(shorter, board)

    def _offer(self, plan: Plan, board: ProductionBoard) -> None:
        if objective_of(self._network, plan) < board.objective:
            board.offer(plan)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))
