"""`anneal`: simulated annealing over visits, routes and setups, with exact quantities.

The method is our own. It is for the classic problem, and leaves any other to its rivals. A round
chooses setups, anneals from them (see the package ``annealing``), and has PyVRP shorten the routes.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from boxfarm.kinds.production.generate import generate
from boxfarm.kinds.production.plan import Plan, setups
from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production.annealing.classic import ClassicProblem, is_classic, plan_of
from boxfarm_worker.solvers.production.annealing.run import AnnealingRun
from boxfarm_worker.solvers.production.board import ProductionBoard, objective_of
from boxfarm_worker.solvers.production.routing import rerouted

WORK_PER_PAIR = 150
"""A round's work, in nodes scanned, for each pair of possible visits."""
MIN_VISITS = 50
"""A smaller instance is given the work of one with so many possible visits."""
FIRST_ROUND_WORK = 0.1
"""The factor on the first round's work, so that a plan comes soon."""
GROWTH = 1.15
"""The factor on the work from one round to the next."""
MAX_GROWTH_ROUNDS = 50
"""After so many rounds the work stops growing."""
TEMPERATURE_NEIGHBOURS = 5
"""A round's first temperature is the mean leg from a customer to so many nearest sites."""

SETUP_WORK_PER_PAIR = 2_000
"""The work of a search for setups, for each pair of periods."""
MAX_SETUP_PERIODS = 30
"""Periods beyond so many add no work to that search."""
PERIODS_PER_RESTART = 8
"""That search is repeated once more for every so many periods."""
SETUP_TEMPERATURE = 0.25
"""Its first temperature, as a share of the mean setup cost."""

TRIALS_SHARE = 0.25
"""The first share of the time, in which short rounds try out several plans for setups."""
TRIAL_SHARE = 0.04
"""The share of the time that one such round may take."""
ROUTING_SHARE = 0.05
"""The share of the time left that a full round keeps back for PyVRP."""
ROUTING_ITERATIONS = 200
"""Of PyVRP, for one period."""
FEW_CUSTOMERS = 30
"""Annealing alone orders so few stops well, and PyVRP is not called."""
OFFER_SECONDS = 0.5
"""The least time between two offers from the middle of a round."""


def solve(network: Network, board: ProductionBoard) -> None:
    if is_classic(network) and network.vehicles[0]:
        if "rounds" not in board.scratch:
            board.scratch["rounds"] = _Rounds(network, board.seed, board.seconds_left)
        board.scratch["rounds"].solve(board)
    else:
        board.call_in("hybrid")


def warm_up() -> None:
    _Rounds(Network.of(generate("classic", 2, 2)), 0, 1).promising_setups(0, lambda: False)


class _Rounds:
    """Each round anneals from scratch, in turn from the best plan's setups and from new ones."""

    def __init__(self, network: Network, seed: int, seconds: float) -> None:
        self._network, self._problem = network, ClassicProblem.of(network)
        self._rng, self._seconds = np.random.default_rng(seed), seconds
        self._done = self._full_rounds = 0
        self._run: AnnealingRun | None = None
        self._began = self._allowed = 0.0

    def solve(self, board: ProductionBoard) -> None:
        while self._done != board.iterations and not board.should_stop():
            run = self._run = self._run or self._start(board)
            self._cool(run, board)
            if run.progress >= 1:
                self._reroute(run, board)
                self._run, self._done = None, self._done + 1

    def promising_setups(self, noise: float, should_stop: Callable[[], bool]) -> Any:
        """A mask by period: the best setups for all the customers as one.

        The setup costs are first perturbed by normal draws with the deviation ``noise``, in ticks.
        """
        problem, periods = self._problem, self._network.num_periods
        shifts = self._rng.normal(0, noise, periods) + self._rng.normal(0, noise)
        perturbed = np.maximum(0, problem.setup_cost + shifts)
        merged = replace(problem.merged(), setup_cost=perturbed.astype(np.int64))
        always, work = (
            np.ones(periods, bool),
            SETUP_WORK_PER_PAIR * min(periods, MAX_SETUP_PERIODS) ** 2,
        )
        least, chosen = math.inf, always
        for _ in range(1 + periods // PERIODS_PER_RESTART):
            run = AnnealingRun(
                merged,
                always,
                SETUP_TEMPERATURE * perturbed.mean(),
                work,
                self._seed(),
                setup_odds=1,
            )
            while run.progress < 1 and not should_stop():
                run.advance()
            if run.cost < least:
                least, chosen = run.cost, run.setups
        return chosen

    def _start(self, board: ProductionBoard) -> AnnealingRun:
        problem, network = self._problem, self._network
        # The typical leg sets the scale of what a move gains or loses.
        leg = np.sort(problem.distances[:-1], axis=1)[:, 1 : 1 + TEMPERATURE_NEIGHBOURS].mean()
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
        visits = max(MIN_VISITS, network.num_periods * network.num_customers)
        length = GROWTH ** min(self._done, MAX_GROWTH_ROUNDS) if self._done else FIRST_ROUND_WORK
        work = int(WORK_PER_PAIR * visits**2 * length)
        return AnnealingRun(
            problem, chosen, leg or problem.holding.max(), work, self._seed(), setup_odds=2 * visits
        )

    def _cool(self, run: AnnealingRun, board: ProductionBoard) -> None:
        """A round that would outlast its time cools by the clock instead."""
        offered, offer_at = math.inf, board.seconds_left
        while run.progress < 1 and not board.should_stop():
            elapsed = (self._began - board.seconds_left) / self._allowed
            run.advance(0 if board.iterations else elapsed)
            if board.seconds_left < offer_at and run.cost < offered:
                self._offer(plan_of(self._network, run.best), board)
                offered, offer_at = run.cost, board.seconds_left - OFFER_SECONDS
        if run.cost < offered:
            self._offer(plan_of(self._network, run.best), board)

    def _reroute(self, run: AnnealingRun, board: ProductionBoard) -> None:
        network, is_due = self._network, self._full_rounds and run.cost < math.inf
        if is_due and network.num_customers > FEW_CUSTOMERS:
            plan = plan_of(network, run.best)
            shorter = rerouted(network, plan, self._seed(), ROUTING_ITERATIONS, board.should_stop)
            self._offer(shorter, board)

    def _offer(self, plan: Plan, board: ProductionBoard) -> None:
        if objective_of(self._network, plan) < board.objective:
            board.offer(plan)

    def _seed(self) -> int:
        return int(self._rng.integers(2**31))
