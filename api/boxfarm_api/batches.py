"""The routes of batches: many jobs, followed as one."""

from collections import Counter
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from boxfarm.errors import UnknownJobError
from boxfarm.models.status import AcceptedBatch, BatchStatus
from boxfarm_api.errors import documented
from boxfarm_api.openapi import body_of
from boxfarm_api.services import IdempotencyKey, TheFarm, TheIntake

router = APIRouter(prefix="/v1/batches", tags=["batches"])


@router.post(
    "",
    status_code=202,
    responses=documented(409, 413, 415, 429),
    openapi_extra=body_of("BatchRequest"),
)
async def submit_batch(
    request: Request,
    response: Response,
    farm: TheFarm,
    intake: TheIntake,
    idempotency_key: IdempotencyKey = None,
) -> AcceptedBatch:
    """Queue all of the jobs or, on any error, none."""
    batch_id, warnings = await intake.accept(request, idempotency_key, is_batch=True)
    response.headers["Location"] = f"{router.prefix}/{batch_id}"
    batch = await run_in_threadpool(get_batch, batch_id, farm)
    return AcceptedBatch(**dict(batch), warnings=warnings)


@router.get("/{batch_id}", responses=documented(404))
def get_batch(batch_id: str, farm: TheFarm) -> BatchStatus:
    jobs = farm.statuses(farm.store.batch(batch_id))
    counts = Counter(job.state for job in jobs)
    has_begun = counts["queued"] < len(jobs)
    is_done = all(job.is_final for job in jobs)
    return BatchStatus(
        id=batch_id,
        state="done" if is_done else "running" if has_begun else "queued",
        counts=counts,
        jobs=jobs,
    )


@router.post("/{batch_id}/cancel", responses=documented(404))
def cancel_batch(batch_id: str, farm: TheFarm) -> BatchStatus:
    # Last first, or each freed slot would start a job that is about to be cancelled.
    for job_id in reversed(farm.store.batch(batch_id)):
        with suppress(UnknownJobError):
            farm.cancel(job_id)
    return get_batch(batch_id, farm)
