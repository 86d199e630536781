"""The one Celery task: one turn of one entrant of one job."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from boxfarm.farm.connection import OUTAGES
from boxfarm.farm.farm import Farm
from boxfarm.farm.job import Queue
from boxfarm.kinds.registry import kind_named
from boxfarm.models.result import Progress
from boxfarm.reporting.numbers import amount_text, gap_text
from boxfarm.reporting.race import declined, is_amount
from boxfarm_worker.runtime.entrant import describe_crash, load_solvers, take_turn, version_of
from boxfarm_worker.runtime.redis_board import RedisLedger

log = logging.getLogger(__name__)


@dataclass
class _LastJob:
    """The job that this process last worked on, kept so that its next turn starts at once."""

    key: tuple[str, float] | None = None
    """Its id and its time of submission, since an id can be given out again."""
    problem: Any = None
    """Its instance as the kind has prepared it."""
    scratches: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    """Each entrant's ``Board.scratch``."""


_last_job = _LastJob()


def run_turn(
    farm: Farm, job_id: str, solver: str, queue: Queue, worker: str, report: Callable[[str], None]
) -> str:
    """Returns, and meanwhile reports, a line of text for Flower."""
    global _last_job
    ledger = RedisLedger(farm, job_id, solver)
    if not ledger.claim(queue):
        return "not needed"
    context = {"job": job_id, "solver": solver}
    try:
        with ledger.heartbeat(lambda progress: report(summary(progress))):
            kind = kind_named(ledger.job.kind)
            module = load_solvers(kind, [solver])[solver]
            if _last_job.key == (key := (job_id, ledger.job.submitted)):
                ledger.begin_turn(version_of(module), worker)
            else:
                _last_job = _LastJob()
                instance = kind.parse(farm.instance(job_id))
                ledger.begin_turn(version_of(module), worker)
                _last_job = _LastJob(key, kind.prepare(instance))
                del instance
            problem, scratch = _last_job.problem, _last_job.scratches[solver]
            ledger.start_turn_clock()
            outcome = (
                "stopped"
                if ledger.is_lost
                else take_turn(kind, problem, solver, module, ledger, scratch)
            )
    except OUTAGES:
        log.warning("Redis is unreachable; the lease will run out", extra=context)
        return "cut off from Redis"
    except (Exception, SystemExit) as error:
        log.exception("the entrant crashed", extra=context)
        _last_job = _LastJob()
        ledger.fail(describe_crash(error))
        return describe_crash(error)
    ledger.leave(outcome, problem)
    if ledger.race.ended_by:
        _last_job = _LastJob()
    progress = ledger.race.progress(ledger.now())
    if reason := declined(ledger.race.states[solver]):
        return f"declined: {reason}"
    verb = "gave way" if outcome == "waiting" and not ledger.race.ended_by else "done"
    return f"{verb}: {summary(progress)}"


def summary(progress: Progress) -> str:
    if progress.objective is None:
        return "no solution"
    best = f"objective {progress.objective}"
    if is_amount(progress):
        best = f"{progress.score_name} {amount_text(progress.objective)}"
    elif progress.score is not None:
        best = f"{progress.score_name} {progress.score:.6g}"
    gap = "unknown" if progress.gap is None else f"{progress.gap:.2%}"
    if progress.gap is not None and is_amount(progress):
        gap = gap_text(progress.gap)
    ending = "; the race had stopped gaining" if progress.ended_by == "stalled" else ""
    return f"best {best}, gap {gap}{ending}"
