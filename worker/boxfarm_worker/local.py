"""A race in this process: a thread per entrant, and no server."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any

from boxfarm.documents import Source, document_of
from boxfarm.kinds import AnyKind, kind_of
from boxfarm.options import Options, read_options
from boxfarm.race import GRACE_SECONDS, Race
from boxfarm.result import Outcome, Progress, Result
from boxfarm.verdict import conclude
from boxfarm_worker.board import Entry
from boxfarm_worker.entrant import describe_crash, load_solvers, polisher, take_turn, version_of

TICK_SECONDS = 0.02

log = logging.getLogger(__name__)

Watcher = Callable[[Progress], None]


def solve(instance: Source, *, on_progress: Watcher | None = None, **options: Any) -> Result:
    """Race the solvers on an instance, here, and return the verified result.

    ``instance`` is a dict, JSON bytes or the path of a JSON file, which may be gzipped.
    ``options`` are the fields of ``boxfarm.Options``. ``on_progress`` is called as the race goes
    on. Ctrl-C ends the race and returns the best so far. Bad input raises ``InputError``; an
    infeasible instance does not raise, but gives a result with that status.
    """
    chosen = read_options(options)
    document = document_of(instance)
    kind = kind_of(document)
    return run_race(kind, kind.parse(document), chosen, on_progress)


class MemoryLedger:
    """The race behind a lock. The operating system shares the cores, so no entrant yields."""

    must_yield = False

    def __init__(self, race: Race) -> None:
        self.race = race
        self.offers: dict[str, bytes] = {}
        self.changed = threading.Condition()
        self.is_closed = False

    def now(self) -> float:
        return time.monotonic()

    def enter(self, entry: Entry) -> None:
        with self.changed:
            if not self.is_closed:
                self.offers |= entry(self.race, self.now()) or {}
                self.race.advance(self.now())
                self.changed.notify()

    def fetch(self, field: str) -> bytes | None:
        return self.offers.get(field)

    def make_way(self) -> None:
        pass


def run_race(
    kind: AnyKind, instance: Any, options: Options, on_progress: Watcher | None = None
) -> Result:
    line_up = kind.line_up(options)
    modules = load_solvers(kind, line_up)
    versions = {solver: version_of(module) for solver, module in modules.items()}
    worker = f"{socket.gethostname()}:{os.getpid()}"
    ledger = MemoryLedger(race := Race.of(options, line_up))
    race.started = ledger.now()
    problem = kind.prepare(instance)
    threads: list[threading.Thread] = []

    def step() -> None:
        # The openers run even if preparing used up the time, so that there is a solution.
        race.advance(ledger.now() if threads else race.started or 0)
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

    polish = polisher(kind, problem)
    result = conclude(kind, lambda: problem, race, ledger.offers, ledger.now, polish)
    patience = (race.ended or 0) + GRACE_SECONDS
    for thread in threads:
        thread.join(max(0, patience - ledger.now()))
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
