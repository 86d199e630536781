"""What the steps of a matheuristic work with: the race, HiGHS, and every route seen so far."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from boxfarm.errors import BoxfarmError
from boxfarm.kinds.production.plan import Plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm_worker.milp import HIGHS, Milp, MilpResult, SolverProcess, Values
from boxfarm_worker.milp.process import start_ahead
from boxfarm_worker.solvers.production.board import ProductionBoard, objective_of, offer_first_plan
from boxfarm_worker.solvers.production.routing import rerouted

NODES = 30
"""Branch-and-bound nodes for a subproblem, which only guides the search and needs no proof."""
SHARE_OF_TIME = 0.1
"""Of the time left, for one subproblem."""
ESSENTIAL_SHARE_OF_TIME = 0.5
"""Of the time left, for a subproblem without which there would be no plan."""
MIN_SECONDS = 0.3
"""The shortest time limit that a subproblem is given."""
ROUTING_ITERATIONS = 60
"""Of PyVRP, for one plant in one period."""
FRUITLESS_PASSES = 3
"""So many passes without a single route mean that none is possible, or that none is needed."""


class TurnOverError(BoxfarmError):
    """The race or the turn is over. Whatever was worth offering has been offered."""


class Context:
    """One turn of a matheuristic. The generator and the pool last between turns, in ``scratch``."""

    def __init__(self, network: Network, board: ProductionBoard, process: SolverProcess) -> None:
        self.network, self.board, self._process = network, board, process
        self.rng: np.random.Generator = board.scratch.setdefault(
            "rng", np.random.default_rng(board.seed)
        )
        self.pool: dict[tuple[int, int, frozenset[int]], Route] = board.scratch.setdefault(
            "pool", {}
        )
        """By plant, vehicle type and customers, the shortest route known; the latest seen last."""

    @property
    def time_slice(self) -> float:
        """How many seconds one subproblem may take."""
        return max(MIN_SECONDS, SHARE_OF_TIME * self.board.seconds_left)

    def seed(self) -> int:
        return int(self.rng.integers(2**31))

    def solve(
        self, milp: Milp, start: Values | None = None, *, is_essential: bool = False
    ) -> MilpResult:
        """Solve a subproblem. Raises TurnOverError if it is stopped without a solution.

        ``start`` need give only the integer columns. An essential solve gets more of the time.
        """
        if start is not None:
            start = self.solve(milp.pinned(start)).values
        essential_seconds = is_essential * ESSENTIAL_SHARE_OF_TIME * self.board.seconds_left
        result = self._process.solve(
            milp,
            start,
            seed=self.seed(),
            time_limit=max(self.time_slice, essential_seconds),
            node_limit=NODES,
            should_stop=self.board.should_stop,
        )
        if result.values is None and self.board.should_stop():
            raise TurnOverError
        return result

    def submit(self, plan: Plan) -> float:
        """Pool the routes, and offer the plan if it is feasible. Returns its objective."""
        self.pool_routes(plan)
        objective = objective_of(self.network, plan)
        if objective < self.board.objective:
            self.board.offer(plan)
        return objective

    def pool_routes(self, plan: Plan) -> None:
        """Put the plan's routes that keep their limits last in the pool."""
        for route in plan.routes:
            key = route.plant, route.vehicle, frozenset(route.stops)
            if self.network.fault(route) is None:
                self.pool[key] = min(self.pool.pop(key, route), route, key=self.network.route_cost)

    def reroute(self, plan: Plan) -> Plan:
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
def open_context(network: Network, board: ProductionBoard) -> Iterator[Context]:
    """Runs HiGHS for the length of the block, which a TurnOverError ends quietly."""
    offer_first_plan(network, board)
    with SolverProcess(HIGHS) as process, suppress(TurnOverError):
        yield Context(network, board, process)


def get_ready() -> None:
    """Starting HiGHS takes several times as long as a small instance's first plan."""
    start_ahead(HIGHS)
