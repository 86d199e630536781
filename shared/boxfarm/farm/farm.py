"""The farm as its processes act on it: submit, change, close and sweep jobs."""

import gzip
import logging
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import redis
from kombu.exceptions import OperationalError

from boxfarm.errors import FarmError, UnknownJobError
from boxfarm.farm.broker import Broker
from boxfarm.farm.celery_app import celery_app
from boxfarm.farm.job import Job, Lease, Terms
from boxfarm.farm.server import free_bytes
from boxfarm.farm.store import Change, Snapshot, Store
from boxfarm.kinds.base import AnyKind
from boxfarm.kinds.registry import kind_named
from boxfarm.models.options import Options
from boxfarm.models.status import JobStatus
from boxfarm.race.conclusion import Polish, conclude
from boxfarm.race.rules import Race
from boxfarm.settings import Settings

SWEEP_SECONDS = 0.2
"""The pause between an API process's sweeps."""
SWEEP_SIZE = 20
"""How many due jobs a sweep takes at a time."""
MEMORY_SHARE = 0.7
"""Submissions stop at this share of Redis's memory, to leave room for accepted jobs' results."""

log = logging.getLogger(__name__)

Polisher = Callable[[AnyKind, Any], Polish | None]
"""Gives the ``Polish`` for a kind and a problem. Only workers have one: it needs the solvers."""


class Submission(NamedTuple):
    """A job that has been checked, with its instance gzipped."""

    kind: str
    """The kind of job."""
    options: Options
    """How it is to be raced."""
    line_up: dict[str, float]
    """Each entrant, and the race second at which it is called in."""
    instance: bytes
    """Gzipped JSON."""


def compress(data: bytes) -> bytes:
    return gzip.compress(data, compresslevel=1, mtime=0)


class Farm:
    def __init__(self, settings: Settings, polisher: Polisher | None = None) -> None:
        url = settings.redis_url.get_secret_value()
        self.settings = settings
        self.store = Store(url)
        self.celery = celery_app(url)
        self.broker = Broker(self.celery, self.store)
        self._polisher = polisher

    def submit(
        self, name: str, submissions: Sequence[Submission], fingerprint: str, *, is_batch: bool
    ) -> bool:
        """Store the job or batch ``name`` and queue it. Returns False if it already exists."""
        self.check_room(len(submissions), sum(len(each.instance) for each in submissions))
        now = self.store.now()
        terms = Terms(**self.settings.model_dump(include=set(Terms.model_fields)))
        jobs = [
            Job(
                id=f"{name}-{index}" if is_batch else name,
                kind=submission.kind,
                batch=name if is_batch else None,
                fingerprint=fingerprint,
                terms=terms,
                submitted=now,
                race=Race.of(submission.options, submission.line_up),
                leases={solver: Lease() for solver in submission.line_up},
            )
            for index, submission in enumerate(submissions)
        ]
        for job in jobs:
            job.advance(now)
        if not self.store.create(jobs, [submission.instance for submission in submissions]):
            return False
        for job in jobs:
            log.info("job accepted", extra={"job": job.id})
        # After one failure the rest are left to the sweep, so that the caller gets its answer.
        all(map(self._send, jobs))
        return True

    def check_room(self, num_jobs: int, num_bytes: int) -> None:
        queued, limit = self.store.count("queued"), self.settings.max_queued
        if queued + num_jobs > limit:
            raise FarmError(f"the queue holds {queued:,} jobs, and its limit is {limit:,}", 429)
        if num_bytes > free_bytes(self.store.redis, MEMORY_SHARE):
            raise FarmError("Redis is full; delete old jobs or give it more memory", 503)

    def update(self, job_id: str, change: Change, *, reschedule: bool = False) -> Snapshot:
        """Change the job atomically, move its race on, and send the messages that calls for."""

        def change_and_advance(job: Job, now: float) -> Any:
            fields = change(job, now)
            job.advance(now)
            return fields

        snapshot = self.store.update(job_id, change_and_advance, reschedule=reschedule)
        for cause in snapshot.job.recoveries:
            log.warning("recovered from a lost %s", cause, extra={"job": job_id})
        self._send(snapshot.job)
        return snapshot

    def settle(
        self, job_id: str, change: Change, problem: Any = None, *, reschedule: bool = False
    ) -> None:
        """Change the job and then, if its race is over and no one else is at it, finish it."""
        is_closer = False

        def change_and_close(job: Job, now: float) -> None:
            nonlocal is_closer
            change(job, now)
            is_closer = job.start_closing(now)

        job, _ = self.update(job_id, change_and_close, reschedule=reschedule)
        if is_closer:
            self._close(job, problem)

    def cancel(self, job_id: str) -> None:
        self.settle(job_id, Job.cancel)

    def sweep(self) -> None:
        """Recover, close or expire every job that is due. Any number of processes may sweep."""
        while True:
            job_ids = self.store.take_due(SWEEP_SIZE, self.settings.lease_seconds)
            for job_id in job_ids:
                try:
                    self._sweep_job(job_id)
                except UnknownJobError:
                    self.store.forget_due(job_id)
                except redis.RedisError:
                    raise
                except Exception:
                    log.exception("the sweep cannot handle this job", extra={"job": job_id})
            if len(job_ids) < SWEEP_SIZE:
                return

    def statuses(self, job_ids: Sequence[str]) -> list[JobStatus]:
        jobs, now = self.store.read_many(job_ids)
        served = self._served_kinds()
        return [job.status(now, job.kind in served) for job in jobs]

    def status(self, job_id: str) -> JobStatus:
        job, now = self.store.read(job_id)
        return job.status(now, job.is_final or job.kind in self._served_kinds())

    def _served_kinds(self) -> set[str]:
        return {kind for worker in self.store.workers() for kind in worker.kinds}

    def instance(self, job_id: str) -> bytes:
        return gzip.decompress(self.store.fetch(job_id, "instance") or b"")

    def result(self, job_id: str) -> bytes:
        """The gzipped result: the final one, or else the best so far."""
        return self.store.fetch(job_id, "result") or self._write_result(job_id)

    def _write_result(self, job_id: str, problem: Any = None, *, is_final: bool = False) -> bytes:
        job, fields = self.store.read_whole(job_id)
        if "result" in fields:
            return fields["result"]
        kind = kind_named(job.kind)

        @cache
        def prepared() -> Any:
            if problem is not None:
                return problem
            return kind.prepare(kind.parse(gzip.decompress(fields["instance"])))

        polish = None
        if is_final and job.race.winner and self._polisher:
            polish = self._polisher(kind, prepared())
        result = conclude(kind, prepared, job.race, fields, self.store.now, polish)
        return compress(result.model_dump_json().encode())

    def _close(self, job: Job, problem: Any) -> None:
        result, error = None, None
        if job.closings > job.terms.max_attempts + 1:
            error = "the result could not be written; the logs say why"
        else:
            result = self._write_result(job.id, problem, is_final=True)
        is_finisher, submitted = False, job.submitted

        def finish(job: Job, now: float) -> dict[str, bytes] | None:
            nonlocal is_finisher
            # The job may have been deleted, and its id given out again for the same key.
            if is_finisher := not job.is_final and job.submitted == submitted:
                job.finish(now, error)
            return {"result": result} if is_finisher and result else None

        job, now = self.store.update(job.id, finish)
        if is_finisher:
            facts = {"state": job.state, "objective": job.race.objective}
            log.info(
                "job finished", extra={"job": job.id, "seconds": job.race.seconds(now), **facts}
            )

    def _sweep_job(self, job_id: str) -> None:
        job, now = self.store.read(job_id)
        if job.is_final and now >= job.next_check(now):
            self.store.delete(job_id)
        elif not job.is_queued(partial(self.broker.is_lost, job)):
            self.settle(job_id, self._recover, reschedule=True)

    def _recover(self, job: Job, now: float) -> None:
        job.recover(now, partial(self.broker.is_lost, job))

    def _send(self, job: Job) -> bool:
        try:
            for message in job.outbox:
                self.broker.send(job, message)
        except (OperationalError, redis.RedisError) as error:
            log.warning("a message is left to the sweep: %s", error, extra={"job": job.id})
            return False
        return True
