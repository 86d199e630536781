"""Running a solver in a child process, which alone gives a firm deadline."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from boxfarm_worker.milp import idle
from boxfarm_worker.milp.builder import MilpBuilder
from boxfarm_worker.milp.channel import Channel
from boxfarm_worker.milp.messages import Command, Report, Request
from boxfarm_worker.milp.program import Milp, Values

POLL_SECONDS = 0.02
START_SECONDS = 10
MAX_NODES = 2**31 - 1


@dataclass(frozen=True)
class Engine:
    name: str
    module: str
    overrun: float
    """Seconds past the time limit that it is given to end by itself."""
    grace: float
    """Seconds that it is given, once told to stop, to hand over what it has."""
    takes_rivals: bool


# HiGHS reports as it goes, so killing it loses nothing. CBC shows its solution only as it ends.
HIGHS = Engine("HiGHS", f"{__package__}.highs_child", overrun=0.4, grace=0, takes_rivals=True)
CBC = Engine("CBC", f"{__package__}.cbc_child", overrun=0, grace=0.5, takes_rivals=False)


@dataclass(eq=False)
class MilpResult:
    """There is no status: a solution is optimal if the bound says so.

    Nor is infeasibility reported, since both solvers have claimed it of feasible programs.
    """

    values: Values | None = None
    """The best solution reported, checked against the program. It may be the start."""
    objective: float = math.inf
    bound: float = -math.inf
    """Lowered a little to allow for the solver's tolerances and rounding."""


class SolverProcess:
    """A context in which one child serves any number of solves, one at a time.

    The child starts with the first solve, and again after one that had to be killed. On Linux it
    dies with the thread that started it, so keep the whole context in one thread. In a worker's
    slot, a child that was never told to stop and had only small programs is left for the next.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._channel: Channel | None = None
        self._is_reusable = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        if self._channel and self._is_reusable:
            idle.release(self._engine.module, self._channel)
        elif self._channel:
            self._channel.kill()
        self._channel, self._is_reusable = None, True

    def solve(
        self,
        milp: Milp,
        start: Values | None = None,
        *,
        seed: int = 0,
        time_limit: float = math.inf,
        node_limit: int | None = None,
        should_stop: Callable[[], bool] = lambda: False,
        on_solution: Callable[[Values], None] = lambda _values: None,
        on_bound: Callable[[float], None] = lambda _bound: None,
        rival: Callable[[], Values | None] = lambda: None,
    ) -> MilpResult:
        """Solve with a gap of zero on one thread. Raises SolverDiedError if the child dies.

        Callbacks run in the caller's thread. ``on_solution`` and ``on_bound`` hear of each
        improvement. ``rival`` is polled for a solution found elsewhere, and should give each only
        once. The time limit runs from when the child has the program.
        """
        result = MilpResult()

        def record(report: Report) -> None:
            if report.values is not None and milp.objective(report.values) < result.objective:
                result.values, result.objective = report.values, milp.objective(report.values)
                on_solution(report.values)
            if report.bound > result.bound:
                result.bound = report.bound
                on_bound(report.bound)

        if not milp.num_columns:
            record(Report(milp.solution_near(np.zeros(0)), milp.offset))
            return result
        nodes = None if node_limit is None else min(node_limit, MAX_NODES)
        # A large program leaves the child holding its memory.
        self._is_reusable &= not milp.is_large
        is_idle = False
        try:
            request = Request(milp, start, seed, time_limit, nodes, self._engine.grace)
            is_idle = self._attend(request, record, should_stop, rival)
        finally:
            if not is_idle:
                self._is_reusable = False
                self.close()
        return result

    def _attend(
        self,
        request: Request,
        record: Callable[[Report], None],
        should_stop: Callable[[], bool],
        rival: Callable[[], Values | None],
    ) -> bool:
        """See one solve through. Returns whether the child finished it."""
        engine = self._engine
        channel = self._channel or idle.take(engine.module) or Channel(engine.name, engine.module)
        self._channel = channel
        channel.send(Command(request=request))
        has_begun, deadline = False, math.inf

        def listen() -> bool:
            nonlocal has_begun, deadline
            reports = channel.receive(POLL_SECONDS)
            if reports and not has_begun:
                has_begun, deadline = True, time.monotonic() + request.time_limit + engine.overrun
            for report in reports:
                record(report)
            return any(report.is_last for report in reports)

        while not should_stop() and time.monotonic() < deadline:
            if listen():
                return True
            if engine.takes_rivals and not channel.is_sending and (values := rival()) is not None:
                channel.send(Command(rival=values))

        self._is_reusable = False
        channel.send(Command(stop=True))
        deadline = time.monotonic() + engine.grace
        while has_begun and time.monotonic() < deadline:
            if listen():
                return True
        return False


def start_ahead(engine: Engine) -> None:
    """In a worker's slot, leave a child idle for the next solve to take."""
    builder, give_up = MilpBuilder(), time.monotonic() + START_SECONDS
    builder.add(builder.rows(1, lower=0), builder.columns(1, 1))
    with SolverProcess(engine) as process:
        process.solve(builder.milp(), should_stop=lambda: time.monotonic() > give_up)
