"""The routes of single jobs."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

import redis
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from boxfarm.errors import UnknownJobError
from boxfarm.farm.farm import Farm
from boxfarm.models.result import Result
from boxfarm.models.status import AcceptedJob, JobPage, JobStatus
from boxfarm_api.downloads import packed_json
from boxfarm_api.errors import documented
from boxfarm_api.offload import own_farm
from boxfarm_api.openapi import body_of
from boxfarm_api.services import IdempotencyKey, TheFarm, TheIntake, TheOffload

POLL_SECONDS = 0.05
CLOCK_EVENT_SECONDS = 0.5
CANCEL_PATIENCE_SECONDS = 2

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.post(
    "",
    status_code=202,
    responses=documented(409, 413, 415, 429),
    openapi_extra=body_of("JobRequest"),
)
async def submit_job(
    request: Request,
    response: Response,
    farm: TheFarm,
    intake: TheIntake,
    idempotency_key: IdempotencyKey = None,
) -> AcceptedJob:
    """Queue a job, given as JSON or as a form of files. The body may be gzipped."""
    job_id, warnings = await intake.accept(request, idempotency_key, is_batch=False)
    response.headers["Location"] = f"{router.prefix}/{job_id}"
    return AcceptedJob(**dict(await run_in_threadpool(farm.status, job_id)), warnings=warnings)


@router.get("")
def list_jobs(
    farm: TheFarm,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[int | None, Query(ge=0, le=2**53)] = None,
) -> JobPage:
    job_ids, following = farm.store.page(limit, cursor)
    return JobPage(jobs=farm.statuses(job_ids), next=following)


@router.get("/{job_id}", responses=documented(404))
def get_job(job_id: str, farm: TheFarm) -> JobStatus:
    return farm.status(job_id)


@router.get("/{job_id}/result", response_model=Result, responses=documented(404))
async def get_result(job_id: str, request: Request, farm: TheFarm, offload: TheOffload) -> Response:
    """The result; while the job runs, the best so far."""
    final = await run_in_threadpool(farm.store.fetch, job_id, "result")
    packed = await offload.run(_best_so_far, job_id) if final is None else final
    return await packed_json(packed, request)


@router.get("/{job_id}/events", response_class=EventStream, responses=documented(404))
async def stream_events(job_id: str, farm: TheFarm) -> EventStream:
    """Server-sent events whose data is the job's status, ending with the final one."""
    status = await run_in_threadpool(farm.status, job_id)
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return EventStream(_events(farm, status), headers=headers)


@router.post("/{job_id}/cancel", responses=documented(404))
async def cancel_job(job_id: str, farm: TheFarm) -> JobStatus:
    """Stop the job, keeping the best so far. A job that has already ended stays as it is."""
    await run_in_threadpool(farm.cancel, job_id)
    give_up = time.monotonic() + CANCEL_PATIENCE_SECONDS
    while True:
        status = await run_in_threadpool(farm.status, job_id)
        if status.is_final or time.monotonic() > give_up:
            return status
        await asyncio.sleep(POLL_SECONDS)


@router.delete("/{job_id}", status_code=204, responses=documented(404))
def delete_job(job_id: str, farm: TheFarm) -> None:
    """Remove the job and its result, stopping it if it is running."""
    farm.store.delete(job_id)


def _best_so_far(job_id: str) -> bytes:
    return own_farm().result(job_id)


async def _events(farm: Farm, status: JobStatus) -> AsyncIterator[str]:
    told, told_at = None, 0.0
    # On an error the stream just ends: the client reconnects, and then gets a proper answer.
    with suppress(redis.RedisError, UnknownJobError):
        while True:
            news = status.state, status.objective, status.bound, [e.turns for e in status.entrants]
            if news != told or time.monotonic() > told_at + CLOCK_EVENT_SECONDS:
                told, told_at = news, time.monotonic()
                yield f"data: {status.model_dump_json()}\n\n"
            if status.is_final:
                return
            await asyncio.sleep(POLL_SECONDS)
            status = await run_in_threadpool(farm.status, status.id)
