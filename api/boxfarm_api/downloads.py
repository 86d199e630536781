"""The routes that give a job's instance, and its result as JSON or for people to read."""

import gzip

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from boxfarm.errors import BoxfarmError, FarmError
from boxfarm.farm.documents import compress
from boxfarm.io.documents import read_result
from boxfarm.kinds.report import Format, Report
from boxfarm.models.result import Result
from boxfarm_api.errors import documented
from boxfarm_api.guard import TheCaller
from boxfarm_api.offload import own_farm, weigh_job
from boxfarm_api.openapi import instance_schemas
from boxfarm_api.services import JobId, TheFarm, TheOffload

MEDIA_TYPES = {
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
    "arrow": "application/vnd.apache.arrow.file",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
    "geojson": "application/geo+json",
}
A_FILE = {
    "content": {
        name: {"schema": {"type": "string", "format": "binary"}} for name in MEDIA_TYPES.values()
    }
}
A_REPORT = {
    "content": {MEDIA_TYPES[e]: A_FILE["content"][MEDIA_TYPES[e]] for e in ("html", "csv", "xlsx")}
}
AN_INSTANCE = {"content": {"application/json": {"schema": {"anyOf": instance_schemas()[0]}}}}

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


@router.get("/{job_id}/instance", responses={200: AN_INSTANCE, **documented(404)})
async def get_instance(
    job_id: JobId, request: Request, caller: TheCaller, farm: TheFarm, offload: TheOffload
) -> Response:
    """The instance as it is solved, with any files and, once it has ended, `previous` worked in."""
    job, fields = await run_in_threadpool(farm.store.read_whole, job_id, "instance", "previous")
    if "previous" in fields or job.is_scenario:
        fields["instance"] = await offload.run(caller.label, _followed, job_id)
    return await packed_json(fields["instance"], request)


@router.get("/{job_id}/result", response_model=Result, responses=documented(404))
async def get_result(
    job_id: JobId, request: Request, caller: TheCaller, farm: TheFarm, offload: TheOffload
) -> Response:
    """The result; while the job runs, the best so far."""
    final = await run_in_threadpool(farm.store.fetch, job_id, "result")
    packed = await offload.run(caller.label, _best_so_far, job_id) if final is None else final
    return await packed_json(packed, request)


@router.get(
    "/{job_id}/result.{extension}",
    response_class=Response,
    responses={200: A_FILE, **documented(404, 409)},
)
async def download_result(
    job_id: JobId, extension: Format, caller: TheCaller, offload: TheOffload
) -> Response:
    """A table, a workbook, a report or a map. 409 if the result does not fit that form."""
    content = await offload.run(caller.label, _write, job_id, extension)
    return attachment(content, f"{job_id}.result", extension)


def attachment(content: bytes, stem: str, extension: str) -> Response:
    headers = {
        "Content-Disposition": f'attachment; filename="{stem}.{extension}"',
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, media_type=MEDIA_TYPES[extension], headers=headers)


async def packed_json(packed: bytes, request: Request) -> Response:
    """Gzipped JSON, unpacked only for a caller that needs it to be."""
    headers = {"Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        packed = await run_in_threadpool(gzip.decompress, packed)
    return Response(packed, media_type="application/json", headers=headers)


def report_of(job_id: str) -> Report:
    """Heavy, so only for the offload processes."""
    return Report(read_result(gzip.decompress(_best_so_far(job_id))), own_farm().instance(job_id))


def _best_so_far(job_id: str) -> bytes:
    weigh_job(job_id)
    return own_farm().result(job_id)


def _followed(job_id: str) -> bytes:
    weigh_job(job_id)
    return compress(own_farm().instance(job_id))


def _write(job_id: str, extension: Format) -> bytes:
    report = report_of(job_id)
    try:
        return report.write(extension)
    except BoxfarmError as error:
        raise FarmError(str(error), 409) from None
