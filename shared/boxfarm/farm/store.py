"""Where jobs lie in Redis, and how a change to one is made atomic.

A change reads a job's record, edits it, and commits only if no one else has committed in between.

==================== ========== =================================================================
Key                  Type       Holds
==================== ========== =================================================================
boxfarm:job:ID       hash       One job; see below
boxfarm:jobs         sorted set Every job's id, scored by its number in the order of submission
boxfarm:batch:ID     sorted set The ids of a batch's jobs, scored likewise
boxfarm:sequence     integer    The last such number given out
boxfarm:state:STATE  sorted set The ids of the jobs in a state, scored by when they entered it
boxfarm:due          sorted set Every job's id, scored by when a sweep should next look at it
boxfarm:workers      sorted set "SLOTS KIND,KIND NAME" for each worker, scored by when it expires
boxfarm:tallies      hash       The counters of ``tallies``, from which /metrics is made
==================== ========== =================================================================

A job's hash has the fields ``record`` (the ``Job`` as JSON), ``revision`` (random, and new at each
commit), ``instance`` (gzipped JSON), ``solution:SOLVER`` and ``certificate:SOLVER`` (the kept
offers, in msgpack) and, in the end, ``result`` (gzipped JSON), which replaces the offers.

The queues, whose keys start with "boxfarm.", are Celery's; see ``broker``.
"""

import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.resources import files
from typing import NamedTuple

from boxfarm.errors import FarmError, UnknownJobError
from boxfarm.farm.connection import connect
from boxfarm.farm.job import Job
from boxfarm.farm.tallies import tallies
from boxfarm.race.conclusion import certificate_field, solution_field

ALL_JOBS = "boxfarm:jobs"
DUE_JOBS = "boxfarm:due"
SEQUENCE = "boxfarm:sequence"
TALLIES = "boxfarm:tallies"
WORKERS = "boxfarm:workers"

Command = tuple[str | bytes | float, ...]
"""A Redis command, word by word."""
Change = Callable[[Job, float], Mapping[str, bytes] | None]
"""Edits a job at a given time, and returns the fields to store with it. It may be run again."""


class Snapshot(NamedTuple):
    """A job, and the time at which it was read."""

    job: Job
    now: float
    """By Redis's clock, which every machine shares."""


class WorkerInfo(NamedTuple):
    """A live worker."""

    slots: int
    """How many entrants it can run at once."""
    kinds: list[str]
    """The kinds of job that it can solve."""


def job_key(job_id: str) -> str:
    return f"boxfarm:job:{job_id}"


def batch_key(batch_id: str) -> str:
    return f"boxfarm:batch:{batch_id}"


def state_key(state: str) -> str:
    return f"boxfarm:state:{state}"


class Store:
    def __init__(self, url: str) -> None:
        self.redis = connect(url)
        self._commit_script, self._take_due_script = (
            self.redis.register_script(files(__package__).joinpath(name).read_text())
            for name in ("commit.lua", "take_due.lua")
        )

    def now(self) -> float:
        return _seconds(self.redis.time())

    def create(self, jobs: Sequence[Job], instances: Sequence[bytes]) -> bool:
        """Store all of the jobs or, if the first one's id is taken, none."""
        batch = jobs[0].batch
        if batch and self.redis.exists(batch_key(batch)) and not self.fetch(jobs[0].id, "record"):
            # Storing it again would overwrite those of its jobs that remain.
            raise FarmError("this Idempotency-Key's batch has partly expired or been deleted", 409)
        last = self.redis.incrby(SEQUENCE, len(jobs))
        commands: list[Command] = []
        numbers = range(last - len(jobs) + 1, last + 1)
        for number, job, instance in zip(numbers, jobs, instances, strict=True):
            commands += _writes(job, None, job.submitted, {"instance": instance})
            commands.append(("ZADD", ALL_JOBS, number, job.id))
            if job.batch:
                commands.append(("ZADD", batch_key(job.batch), number, job.id))
        return self._commit(jobs[0].id, b"", commands)

    def read(self, job_id: str) -> Snapshot:
        return self._read(job_id)[0]

    def read_many(self, job_ids: Iterable[str]) -> tuple[list[Job], float]:
        """Those of the jobs that still exist, and the time."""
        pipeline = self.redis.pipeline(transaction=False)
        for job_id in job_ids:
            pipeline.hget(job_key(job_id), "record")
        *records, clock = pipeline.time().execute()
        return [Job.model_validate_json(record) for record in records if record], _seconds(clock)

    def read_whole(self, job_id: str) -> tuple[Job, dict[str, bytes]]:
        """The job and all its fields, as of one instant."""
        fields = {
            name.decode(): value for name, value in self.redis.hgetall(job_key(job_id)).items()
        }
        if not fields:
            raise _unknown(job_id)
        return Job.model_validate_json(fields["record"]), fields

    def fetch(self, job_id: str, field: str) -> bytes | None:
        value: bytes | None = self.redis.hget(job_key(job_id), field)
        return value

    def update(self, job_id: str, change: Change, *, reschedule: bool = False) -> Snapshot:
        """Apply a change atomically. With ``reschedule``, set the next check in any case."""
        while True:
            (job, now), revision, record = self._read(job_id)
            state = job.state
            fields = change(job, now) or {}
            if fields or job.model_dump_json().encode() != record:
                commands = _writes(job, state, now, fields)
            elif reschedule:
                commands = [("ZADD", DUE_JOBS, job.next_check(now), job_id)]
            else:
                return Snapshot(job, now)
            if self._commit(job_id, revision, commands):
                return Snapshot(job, now)

    def delete(self, job_id: str) -> None:
        while True:
            (job, _), revision, _ = self._read(job_id)
            indexes = [ALL_JOBS, DUE_JOBS, state_key(job.state), batch_key(job.batch or "")]
            removals: list[Command] = [("ZREM", index, job_id) for index in indexes]
            if self._commit(job_id, revision, [("UNLINK", job_key(job_id)), *removals]):
                return

    def page(self, limit: int, before: int | None) -> tuple[list[str], int | None]:
        """Job ids, newest first, and the cursor of the next page."""
        newest = "+inf" if before is None else f"({before}"
        rows = self.redis.zrevrangebyscore(ALL_JOBS, newest, 0, 0, limit + 1, withscores=True)
        cursor = int(rows[limit - 1][1]) if len(rows) > limit else None
        return [job_id.decode() for job_id, _ in rows[:limit]], cursor

    def batch(self, batch_id: str) -> list[str]:
        job_ids = [job_id.decode() for job_id in self.redis.zrange(batch_key(batch_id), 0, -1)]
        if not job_ids:
            raise _unknown(batch_id, "batch")
        return job_ids

    def take_due(self, limit: int, seconds: float) -> list[str]:
        """Jobs to look at now. Each is due again after ``seconds``, unless it is rescheduled."""
        return [job_id.decode() for job_id in self._take_due_script([DUE_JOBS], [limit, seconds])]

    def forget_due(self, job_id: str) -> None:
        self._commit(job_id, b"", [("ZREM", DUE_JOBS, job_id)])

    def count(self, state: str) -> int:
        return int(self.redis.zcard(state_key(state)))

    def tallies(self) -> dict[str, float]:
        return {name.decode(): float(value) for name, value in self.redis.hgetall(TALLIES).items()}

    def announce_worker(self, name: str, worker: WorkerInfo, seconds: float) -> None:
        now, member = self.now(), f"{worker.slots} {','.join(worker.kinds)} {name}"
        commands: list[Command] = [
            ("ZADD", WORKERS, now + seconds, member),
            ("ZREMRANGEBYSCORE", WORKERS, 0, now),
        ]
        self._commit("", b"", commands)

    def workers(self) -> list[WorkerInfo]:
        members = self.redis.zrangebyscore(WORKERS, self.now(), "+inf")
        words = [member.decode().split(" ") for member in members]
        return [WorkerInfo(int(slots), kinds.split(",")) for slots, kinds, *_ in words]

    def _read(self, job_id: str) -> tuple[Snapshot, bytes, bytes]:
        pipeline = self.redis.pipeline(transaction=False)
        (revision, record), clock = (
            pipeline.hmget(job_key(job_id), "revision", "record").time().execute()
        )
        if record is None:
            raise _unknown(job_id)
        return Snapshot(Job.model_validate_json(record), _seconds(clock)), revision, record

    def _commit(self, job_id: str, revision: bytes, commands: Iterable[Command]) -> bool:
        words = [word for command in commands for word in (len(command), *command)]
        return bool(self._commit_script([job_key(job_id)], [revision, *words]))


def _writes(job: Job, was: str | None, now: float, fields: Mapping[str, bytes]) -> list[Command]:
    key = job_key(job.id)
    commands: list[Command] = [
        ("HSET", key, "revision", secrets.token_hex(8), "record", job.model_dump_json()),
        *(("HSET", key, name, value) for name, value in fields.items()),
        ("ZADD", DUE_JOBS, job.next_check(now), job.id),
        *(("HINCRBYFLOAT", TALLIES, name, amount) for name, amount in tallies(job, was, now)),
    ]
    if job.state != was:
        commands.append(("ZADD", state_key(job.state), now, job.id))
        commands.append(("ZREM", state_key(was or ""), job.id))
    if job.is_final and job.error is None:
        offers = [name(s) for s in job.leases for name in (solution_field, certificate_field)]
        commands.append(("HDEL", key, *offers))
    return commands


def _seconds(clock: tuple[int, int]) -> float:
    return clock[0] + clock[1] / 1e6


def _unknown(name: str, noun: str = "job") -> UnknownJobError:
    return UnknownJobError(f"there is no {noun} {name[:80]!r}; it may have expired or been deleted")
