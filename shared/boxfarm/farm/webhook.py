"""A webhook that is owed. It is stored in the commit that ends its job, and outlasts the job."""

import hashlib
from typing import Literal, Self

import msgspec
from pydantic import BaseModel

from boxfarm.farm.job import Job


class Webhook(BaseModel):
    format: Literal[2] = 2
    """The version of this record's format, in step with the job's."""
    id: str
    """The same at every attempt, so that a receiver can drop repeats."""
    job: str
    """The id of the job that it tells of."""
    url: str
    """Where it goes."""
    body: str
    """The event as JSON."""
    attempts: int = 0
    """How many have failed."""

    @classmethod
    def of(cls, job: Job, now: float) -> Self:
        status = job.status(now).model_dump(mode="json", exclude={"entrants", "timeline"})
        event = {"type": f"job.{job.state}", "timestamp": status["finished"], "data": status}
        # A job's id can be given out again, once it has been deleted.
        digest = hashlib.sha256(f"{job.id} {job.submitted}".encode()).hexdigest()
        body = msgspec.json.encode(event).decode()
        return cls(id=f"msg_{digest[:24]}", job=job.id, url=job.webhook or "", body=body)
