"""What the farm says of its jobs."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from boxfarm.models.options import Options
from boxfarm.models.result import Progress, Status

State = Literal["queued", "running", "done", "failed", "cancelled"]
FINAL_STATES: tuple[State, ...] = ("done", "failed", "cancelled")


class JobStatus(Progress):
    """A job as it stands, without its solution."""

    id: str
    kind: str
    state: State
    status: Status = Field(description="The status that the result would have now.")
    message: str | None = Field(description="Why the job is waiting, or has no solution.")
    submitted: datetime
    finished: datetime | None
    options: Options
    batch: str | None

    @property
    def is_final(self) -> bool:
        return self.state in FINAL_STATES


class AcceptedJob(JobStatus):
    warnings: list[str] = Field(description="What was doubtful in the uploaded files.")


class JobPage(BaseModel):
    jobs: list[JobStatus] = Field(description="Newest first.")
    next: int | None = Field(description="Pass as `cursor` for the next page; null on the last.")


class BatchStatus(BaseModel):
    """Jobs that were submitted together."""

    id: str
    state: Literal["queued", "running", "done"] = Field(
        description="Done once every job is done, failed or cancelled."
    )
    counts: dict[State, int]
    jobs: list[JobStatus] = Field(description="In the order of submission.")

    @property
    def is_final(self) -> bool:
        return self.state == "done"


class AcceptedBatch(BatchStatus):
    warnings: list[str] = Field(description="What was doubtful in the uploaded files.")
