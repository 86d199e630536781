"""From format 1 of a farm's data to format 2.

Format 1 had no indexes but by state and batch, no record of a batch, other names for the queues,
and a clock that never paused. A job's record says all that its messages did, so these are written
afresh in the new queues.
"""

import math
from collections.abc import Iterator
from itertools import product

from boxfarm.farm.batch import Batch
from boxfarm.farm.broker import list_key
from boxfarm.farm.job import Job
from boxfarm.farm.writes import Command, Footprint, batch_writes, job_writes
from boxfarm.models.options import PRIORITIES


def upgrade_writes(job: Job, number: int, has_batch: bool, now: float) -> Iterator[Command]:
    """``has_batch`` says whether its batch has a record yet."""
    job.format, job.number = 2, number
    if job.batch and not has_batch:
        facts = job.model_dump(include={"number", "fingerprint", "submitted"})
        yield from batch_writes(Batch(id=job.batch, **facts))
    if not job.race.solvers("running"):
        job.race.pause(-math.inf)
    job.advance(now)
    yield from job_writes(job, Footprint(), now, {})


def old_lists(kind: str) -> list[str]:
    queues = product(("0-front", "1-back"), PRIORITIES)
    return [list_key(f"boxfarm.{queue}.{kind}", priority) for queue, priority in queues]
