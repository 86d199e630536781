"""The child's end of a solver process: it takes requests until its parent is gone."""

import math
import os
import shutil
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from boxfarm.errors import BoxfarmError
from boxfarm.io.msgpack import pack, unpack
from boxfarm.platforms import IS_POSIX
from boxfarm_worker.milp.messages import Command, Report, Request, read_message, write_message
from boxfarm_worker.milp.program import Values
from boxfarm_worker.orphans import die_with_parent

BOUND_TOLERANCE = 1e-6


class Run:
    """One request, and the way back to the parent. Solvers never see the objective's offset."""

    def __init__(self, request: Request, reports: BinaryIO, folder: Path) -> None:
        self.request = request
        self.folder = folder
        """A place for files, not yet made, that is removed when the process ends."""
        self.rival: Values | None = None
        self.stop = threading.Event()
        self._reports = reports
        self._bound = -math.inf
        self._helper: subprocess.Popen[bytes] | None = None
        self._starting = threading.Lock()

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
        write_message(self._reports, pack(report))

    def start_helper(self, start: Callable[[], subprocess.Popen[bytes]]) -> subprocess.Popen[bytes]:
        """Start a process that must end when this one does."""
        with self._starting:
            self._helper = start()
            return self._helper

    def abandon(self) -> None:
        """Kill the helper, and let no other start."""
        self._starting.acquire()
        if self._helper:
            self._helper.kill()
            self._helper.wait()


def serve(solve: Callable[[Run], None]) -> NoReturn:
    # Off Linux, the end of the pipe is the sole sign of the parent's death.
    die_with_parent()
    # No library may touch the pipes: what one prints must not land among the reports, and on
    # Windows one that is loading would wait for the thread that reads the standard input.
    commands = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    folder = Path(sys.argv[1])
    runs: SimpleQueue[Run] = SimpleQueue()
    threading.Thread(target=_listen, args=(commands, reports, folder, runs), daemon=True).start()
    try:
        while True:
            run = runs.get()
            run.send(Report())
            solve(run)
            run.send(Report(is_last=True))
    except BoxfarmError as error:
        print(error, file=sys.stderr, flush=True)
    except BaseException:
        traceback.print_exc()
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        # An orderly exit would close the pipe first, and be killed before it could say why.
        os._exit(1)


def _listen(commands: BinaryIO, reports: BinaryIO, folder: Path, runs: SimpleQueue[Run]) -> None:
    run = None
    try:
        while (message := read_message(commands)) is not None:
            command = unpack(message, Command)
            del message
            if command.request:
                runs.put(run := Run(command.request, reports, folder))
            elif run and command.stop:
                run.stop.set()
            elif run:
                run.rival = command.rival
    except Exception:
        traceback.print_exc()
    finally:
        if run:
            run.abandon()
        shutil.rmtree(folder, ignore_errors=True)
        if IS_POSIX:
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)
