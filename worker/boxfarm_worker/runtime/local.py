"""A race in this process: a thread per entrant, and no server."""

import logging
import math
import os
import socket
import threading
from collections.abc import Callable
from types import ModuleType
from typing import Any

from boxfarm.kinds.base import AnyKind
from boxfarm.models.options import Options
from boxfarm.models.result import Outcome, Progress, Result
from boxfarm.race.conclusion import conclude
from boxfarm.race.rules import GRACE_SECONDS, Race
from boxfarm.race.stand_ins import needs_last_resort, resort_to_first_solution
from boxfarm_worker.runtime.entrant import (
    describe_crash,
    polisher,
    take_turn,
    version_of,
)
from boxfarm_worker.runtime.loading import import_solvers, warm, warm_ups
from boxfarm_worker.runtime.memory_board import MemoryLedger

TICK_SECONDS = 0.02
"""The longest wait between two looks at the race, each of which reports its progress."""

log = logging.getLogger(__name__)

Watcher = Callable[[Progress], None]


def run_race(
    kind: AnyKind, instance: Any, options: Options, on_progress: Watcher | None = None
) -> Result:
    line_up = kind.line_up(options)
    options.check_deadline()
    ledger = MemoryLedger(race := Race.of(options, line_up))
    race.set_deadline(ledger.now())
    modules = import_solvers(kind, line_up)
    versions = {solver: version_of(module) for solver, module in modules.items()}
    worker = f"{socket.gethostname()}:{os.getpid()}"
    race.resume(ledger.now())
    problem = kind.prepare(instance)
    race.pause(ledger.now())
    warm(warm_ups(kind, line_up, problem))
    race.resume(ledger.now())
    threads: list[threading.Thread] = []

    def step() -> None:
        # The first entrants run even if preparing used up the time, so that there is a solution.
        race.advance(ledger.now(), math.inf if threads else -math.inf)
        for solver in race.solvers("waiting") if race.ended_by is None else []:
            race.begin_turn(solver, versions[solver], worker, ledger.now())
            arguments = kind, problem, solver, modules[solver], ledger
            threads.append(threading.Thread(target=_run_entrant, args=arguments, daemon=True))
            threads[-1].start()
        ledger.changed.wait(TICK_SECONDS)

    while not ledger.is_closed:
        try:
            with ledger.changed:
                step()
                if race.can_close(ledger.now()):
                    race.stop_entrants(ledger.now())
                    ledger.is_closed = True
                progress = on_progress and race.progress(ledger.now())
            if on_progress and progress:
                on_progress(progress)
        except BaseException as error:
            ledger.enter(lambda race, now: race.end("cancel", now))
            if not isinstance(error, KeyboardInterrupt):
                raise

    if needs_last_resort(race):
        ledger.offers |= resort_to_first_solution(kind, problem, race, ledger.now())
    polish = polisher(kind, problem, race, ledger.now())
    result = conclude(kind, lambda: problem, race, ledger.offers, ledger.now, polish)
    grace_ends = (race.ended or 0) + GRACE_SECONDS
    for thread in threads:
        thread.join(max(0, grace_ends - ledger.now()))
    return result


def _run_entrant(
    kind: AnyKind, problem: Any, solver: str, module: ModuleType, ledger: MemoryLedger
) -> None:
    outcome: Outcome
    try:
        outcome = take_turn(kind, problem, solver, module, ledger, {})
    except BaseException as error:
        log.debug("%s crashed", solver, exc_info=True)
        outcome, fault = "failed", describe_crash(error)
        ledger.enter(lambda race, _now: race.add_fault(solver, fault))
    ledger.enter(lambda race, now: race.end_turn(solver, outcome, now))
