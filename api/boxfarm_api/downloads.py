"""The routes that give a job's instance, and its result in the forms that people read."""

import gzip

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from boxfarm.errors import BoxfarmError, FarmError
from boxfarm.farm.farm import Farm
from boxfarm.io.documents import read_result
from boxfarm.kinds.report import Format, Report
from boxfarm_api.errors import documented
from boxfarm_api.offload import own_farm
from boxfarm_api.openapi import instance_schemas
from boxfarm_api.services import TheFarm, TheOffload

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
}
A_FILE = {
    "content": {
        name: {"schema": {"type": "string", "format": "binary"}} for name in MEDIA_TYPES.values()
    }
}
AN_INSTANCE = {"content": {"application/json": {"schema": {"anyOf": instance_schemas()[0]}}}}

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


@router.get("/{job_id}/instance", responses={200: AN_INSTANCE, **documented(404)})
async def get_instance(job_id: str, request: Request, farm: TheFarm) -> Response:
    """The instance as it was solved, with any files and `previous` worked in."""
    return await packed_json(await run_in_threadpool(_packed_instance, farm, job_id), request)


@router.get(
    "/{job_id}/result.{extension}",
    response_class=Response,
    responses={200: A_FILE, **documented(404, 409)},
)
async def download_result(job_id: str, extension: Format, offload: TheOffload) -> Response:
    """A table, a workbook or a report. 409 if the result does not fit that form."""
    content = await offload.run(_write, job_id, extension)
    headers = {
        "Content-Disposition": f'attachment; filename="{job_id}.result.{extension}"',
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
    result = read_result(gzip.decompress(own_farm().result(job_id)))
    return Report(result, gzip.decompress(_packed_instance(own_farm(), job_id)))


def _write(job_id: str, extension: Format) -> bytes:
    report = report_of(job_id)
    try:
        return report.write(extension)
    except BoxfarmError as error:
        raise FarmError(str(error), 409) from None


def _packed_instance(farm: Farm, job_id: str) -> bytes:
    packed = farm.store.fetch(job_id, "instance")
    # Raises if the job is unknown, which is the only time that it has no instance.
    farm.store.read(job_id)
    return packed or b""
