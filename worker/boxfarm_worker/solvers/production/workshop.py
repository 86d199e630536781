"""What the steps of a matheuristic work with: the race, HiGHS, and every route seen so far."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from boxfarm.errors import VerificationError
from boxfarm.kinds.board import Board
from boxfarm.kinds.production.plan import Plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.production.verifier import verify
from boxfarm_worker.milp import HIGHS, Milp, MilpResult, SolverProcess, Values
from boxfarm_worker.solvers.production.tours import rerouted

ProductionBoard = Board[Plan, None]

# A subproblem only guides the search, so it is not worth proving optimal.
NODES = 30
SHARE_OF_TIME = 0.1
SHORTEST_SECONDS = 0.3
ROUTING_ITERATIONS = 60
# So many passes without a single route mean that none is possible, or that none is needed.
FRUITLESS_PASSES = 3


class TurnOverError(Exception):
    """The race or the turn is over. Whatever was worth offering has been offered."""


class Workshop:
    def __init__(self, network: Network, board: ProductionBoard, process: SolverProcess) -> None:
        self.network, self.board, self._process = network, board, process
        self.random: np.random.Generator = board.scratch.setdefault(
            "random", np.random.default_rng(board.seed)
        )
        self.pool: dict[tuple[int, frozenset[int]], Route] = board.scratch.setdefault("pool", {})
        """The shortest known route from a plant to a set of customers, the latest seen last."""

    @property
    def time_slice(self) -> float:
        """How long one subproblem may take."""
        return max(SHORTEST_SECONDS, SHARE_OF_TIME * self.board.seconds_left)

    def seed(self) -> int:
        return int(self.random.integers(2**31))

    def solve(
        self, milp: Milp, start: Values | None = None, *, is_vital: bool = False
    ) -> MilpResult:
        """``start`` need give only the integer columns. A vital solve may take half of the time."""
        if start is not None:
            start = self.solve(milp.pinned(start)).values
        outcome = self._process.solve(
            milp,
            start,
            seed=self.seed(),
            time_limit=max(self.time_slice, is_vital * self.board.seconds_left / 2),
            node_limit=NODES,
            should_stop=self.board.should_stop,
        )
        if outcome.values is None and self.board.should_stop():
            raise TurnOverError
        return outcome

    def submit(self, plan: Plan) -> float:
        """Pool the routes, and offer the plan if it is feasible. Returns its objective."""
        self.remember(plan)
        objective = objective_of(self.network, plan)
        if objective < self.board.objective:
            self.board.offer(plan)
        return objective

    def remember(self, plan: Plan) -> None:
        for route in plan.routes:
            key = route.plant, frozenset(route.stops)
            if self.network.lateness(route) is None:
                self.pool[key] = min(self.pool.pop(key, route), route, key=self.network.route_cost)

    def consolidated(self, plan: Plan) -> Plan:
        """A feasible plan with its routes shortened."""
        stop = self.board.should_stop
        shorter = rerouted(self.network, plan, self.seed(), ROUTING_ITERATIONS, stop)
        return shorter if self.submit(shorter) < math.inf else plan

    def passes(self) -> Iterator[int]:
        """The number of each pass, counted over all of the entrant's turns."""
        scratch, limit = self.board.scratch, self.board.iterations or math.inf
        while (done := scratch.get("passes", 0)) < limit and not self.board.should_stop():
            yield done
            scratch["passes"] = done + 1
            if not self.pool and done + 1 >= FRUITLESS_PASSES:
                return


@contextmanager
def workshop(network: Network, board: ProductionBoard) -> Iterator[Workshop]:
    with SolverProcess(HIGHS) as process, suppress(TurnOverError):
        yield Workshop(network, board, process)


def objective_of(network: Network, plan: Plan) -> float:
    """Infinite for a draft that still breaks a rule."""
    try:
        return verify(network, plan)
    except VerificationError:
        return math.inf
