"""`anneal`: simulated annealing over visits, routes and setups, with exact quantities.

The method is our own. It is for the classic problem, and declines any other. A round
chooses setups, anneals from them (see the package ``annealing``), and has PyVRP shorten the routes.
"""

import math

import numpy as np

from boxfarm.kinds.production.generate import generate
from boxfarm.kinds.production.plan import Plan, setups
from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.routing.trips import either
from boxfarm_worker.solvers.production.annealing.classic import (
    ClassicProblem,
    beyond_classic,
    plan_of,
)
from boxfarm_worker.solvers.production.annealing.run import AnnealingRun
from boxfarm_worker.solvers.production.annealing.setups import mask_of, ranked_setups, shortlist
from boxfarm_worker.solvers.production.board import ProductionBoard, objective_of, offer_first_plan
from boxfarm_worker.solvers.production.routing import rerouted

WORK_PER_PAIR = 150
"""A round's work, in nodes scanned, for each pair of possible visits."""
MIN_VISITS = 50
"""A smaller instance is given the work of one with so many possible visits."""
TRIAL_WORK = 0.3
"""The factor on a trial's work."""
GROWTH = 1.15
"""The factor on the work from one round to the next."""
MAX_GROWTH_ROUNDS = 50
"""After so many rounds the work stops growing."""
TEMPERATURE_NEIGHBOURS = 5
"""A round's first temperature is the mean leg from a customer to so many nearest sites."""

PATTERNS = 1_200
"""About how many patterns of setups are valued."""
PATTERNS_SHARE = 0.1
"""The share of the time after which that stops."""
MAX_TRIALS = 5
"""Short rounds, each from one of the most promising patterns."""
TRIALS_SHARE = 0.2
"""The share of the time that they take together."""
ROUTING_SHARE = 0.03
"""The share of the time left that a full round keeps back for PyVRP."""
ROUTING_ITERATIONS = 200
"""Of PyVRP, for one period."""
FEW_CUSTOMERS = 30
"""Annealing alone orders so few stops well, and PyVRP is not called."""
OFFER_SECONDS = 0.5
"""The least time between two offers from the middle of a round."""


def solve(network: Network, board: ProductionBoard) -> None:
    if features := beyond_classic(network):
        board.decline(f"it cannot plan {either(features)}")
        board.call_in("schedules")
        return
    offer_first_plan(network, board)
    if network.vehicles[0]:
        if "rounds" not in board.scratch:
            board.scratch["rounds"] = _Rounds(network, board)
        board.scratch["rounds"].solve(board)


def warm_up() -> None:
    problem = ClassicProblem.of(Network.of(generate("classic", 2, 2)))
    ranked_setups(problem, 1, lambda: False)
    run = AnnealingRun(problem, np.ones(2, bool), 1, 1, 0, 1)
    while run.progress < 1:
        run.advance()


class _Rounds:
    """Each round anneals from scratch: first the trials, and then from the best plan's setups.

    Every other later round takes the next pattern of setups in the ranking instead.
    """

    def __init__(self, network: Network, board: ProductionBoard) -> None:
        self._network, self._problem = network, ClassicProblem.of(network)
        self._rng, self._seconds = np.random.default_rng(board.seed), board.seconds_left
        # The typical leg sets the scale of what a move gains or loses.
        legs = np.sort(self._problem.distances[:-1], axis=1)
        self._leg = float(legs[:, 1 : 1 + TEMPERATURE_NEIGHBOURS].mean())
        reserve = -math.inf if board.iterations else (1 - PATTERNS_SHARE) * self._seconds
        ranked = ranked_setups(self._problem, PATTERNS, lambda: board.seconds_left < reserve)
        promising = shortlist(self._problem, ranked, self._leg)[:MAX_TRIALS] if ranked else []
        self._patterns = list(
            dict.fromkeys([*promising, *(each for _, each in ranked[:MAX_TRIALS])])
        )
        self._trials = len(promising) if len(promising) > 1 else 0
        self._done = 0
        self._run: AnnealingRun | None = None
        self._began = self._allowed = 0.0

    def solve(self, board: ProductionBoard) -> None:
        while self._patterns and self._done != board.iterations and not board.should_stop():
            run = self._run = self._run or self._start(board)
            self._cool(run, board)
            if run.progress >= 1:
                self._reroute(run, board)
                self._run, self._done = None, self._done + 1

    def _start(self, board: ProductionBoard) -> AnnealingRun:
        problem, network, later = self._problem, self._network, self._done - self._trials
        pattern = self._patterns[
            (self._done if later < 0 else (later + 1) // 2) % len(self._patterns)
        ]
        chosen = mask_of(pattern, network.num_periods)
        if self._done and later >= 0 and not later % 2 and (best := board.best()):
            chosen = setups(network, best)[:, 0, 0]
        self._began = board.seconds_left
        self._allowed = self._began * (1 - ROUTING_SHARE)
        if later < 0:
            self._allowed = TRIALS_SHARE * self._seconds / self._trials
        visits = max(MIN_VISITS, network.num_periods * network.num_customers)
        length = GROWTH ** min(later, MAX_GROWTH_ROUNDS) if later >= 0 else TRIAL_WORK
        work, temperature = (
            int(WORK_PER_PAIR * visits**2 * length),
            self._leg or problem.holding.max(),
        )
        return AnnealingRun(problem, chosen, temperature, work, self._seed(), setup_odds=2 * visits)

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
        network, is_due = self._network, self._done >= self._trials and run.cost < math.inf
        if is_due and network.num_customers > FEW_CUSTOMERS:
            plan = plan_of(network, run.best)
            shorter = rerouted(network, plan, self._seed(), ROUTING_ITERATIONS, board.should_stop)
            self._offer(shorter, board)

    def _offer(self, plan: Plan, board: ProductionBoard) -> None:
        if objective_of(self._network, plan) < board.objective:
            board.offer(plan)

    def _seed(self) -> int:
        return int(self._rng.integers(2**31))
