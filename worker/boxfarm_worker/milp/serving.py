"""The child's end of a solver process: it takes requests until its parent is gone."""

import math
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from boxfarm.io.msgpack import pack, unpack
from boxfarm_worker.milp.messages import HEADER, Command, Report, Request
from boxfarm_worker.milp.program import Values
from boxfarm_worker.orphans import die_with_parent

BOUND_TOLERANCE = 1e-6


class Run:
    """One request, and the way back to the parent. Solvers never see the objective's offset."""

    def __init__(self, request: Request, reports: BinaryIO) -> None:
        self.request = request
        self.rival: Values | None = None
        self.stop = threading.Event()
        self._reports = reports
        self._bound = -math.inf

    def report_solution(self, values: Values) -> Values | None:
        """Pass the values on, rounded, if they are feasible: solvers also hand out others."""
        solution = self.request.milp.solution_near(values)
        if solution is not None:
            self.send(Report(values=solution))
        return solution

    def report_bound(self, bound: float) -> None:
        if math.isfinite(bound) and bound > self._bound:
            self._bound = bound
            margin = BOUND_TOLERANCE * max(1, abs(bound))
            self.send(Report(bound=bound - margin + self.request.milp.offset))

    def send(self, report: Report) -> None:
        packed = pack(report)
        self._reports.write(HEADER.pack(len(packed)) + packed)
        self._reports.flush()


def serve(solve: Callable[[Run], None]) -> NoReturn:
    # Off Linux, the end of the pipe is the sole sign of the parent's death.
    die_with_parent()
    # Whatever a library prints must not land among the reports.
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    runs: SimpleQueue[Run] = SimpleQueue()
    threading.Thread(target=_listen, args=(runs, reports), daemon=True).start()
    try:
        while True:
            run = runs.get()
            run.send(Report())
            solve(run)
            run.send(Report(is_last=True))
    except BaseException:
        # An orderly exit would close the pipe first, and be killed before it could say why.
        traceback.print_exc()
        os._exit(1)


def _listen(runs: SimpleQueue[Run], reports: BinaryIO) -> None:
    commands = sys.stdin.buffer
    try:
        while header := commands.read(HEADER.size):
            command = unpack(commands.read(HEADER.unpack(header)[0]), Command)
            if command.request:
                runs.put(run := Run(command.request, reports))
            elif command.stop:
                run.stop.set()
            else:
                run.rival = command.rival
    except Exception:
        traceback.print_exc()
    finally:
        os.killpg(os.getpid(), signal.SIGKILL)
