"""From a request's body to checked jobs in the store."""

import asyncio
import gzip
import hashlib
import io
import secrets
from functools import partial
from typing import Annotated, Any

import msgspec
from fastapi import Request
from starlette.concurrency import run_in_threadpool

from boxfarm.errors import FarmError, InputError, UnknownJobError
from boxfarm.farm.farm import Farm, Submission, compress
from boxfarm.io.documents import as_utf8, read_result
from boxfarm.io.files import GZIP_MAGIC
from boxfarm.io.json import decode
from boxfarm.kinds.reading import kind_of
from boxfarm.models.options import Options, read_options
from boxfarm.settings import MEGABYTE
from boxfarm_api.forms import FORM_TYPE, gunzip, read_form, too_large
from boxfarm_api.offload import Offload

MAX_BATCH = 1_000
BATCH_PRIORITY = 3


class JobRequest(msgspec.Struct, forbid_unknown_fields=True):
    instance: msgspec.Raw
    """Left as JSON, for its kind to parse."""
    options: dict[str, Any] | None = None
    """The fields of ``Options``."""
    previous: str | None = None
    """The id of a finished job whose solution is yesterday's."""


class BatchRequest(msgspec.Struct, forbid_unknown_fields=True):
    jobs: Annotated[list[JobRequest], msgspec.Meta(min_length=1, max_length=MAX_BATCH)]
    options: dict[str, Any] | None = None
    """For every job, unless it has its own."""


class Intake:
    def __init__(self, farm: Farm, offload: Offload) -> None:
        self._farm, self._offload = farm, offload

    async def accept(
        self, request: Request, key: str | None, *, is_batch: bool
    ) -> tuple[str, list[str]]:
        """The id of the job or batch that the request adds, and the warnings about its files."""
        limit = int(self._farm.settings.max_body_mb * MEGABYTE)
        body = await self._read_body(request, limit)
        content_type = request.headers.get("Content-Type", "")
        if not content_type.lower().startswith(FORM_TYPE):
            return await self.submit(body, key, is_batch=is_batch), []
        # However small, it goes to another process: a workbook can unpack to far more.
        form = await self._offload.run(read_form, body, content_type, limit, is_batch)
        try:
            return await self.submit(form.body, key, is_batch=is_batch), form.warnings
        except InputError as error:
            raise form.blame(error) from None

    async def _read_body(self, request: Request, limit: int) -> bytes:
        """The body, unpacked. It is refused as soon as it is known to be too large."""
        encoding = request.headers.get("Content-Encoding", "identity").lower()
        if encoding not in ("identity", "gzip"):
            raise FarmError("the only Content-Encoding that is understood is gzip", 415)
        if int(request.headers.get("Content-Length", 0)) > limit:
            raise too_large("the body", limit)
        received = io.BytesIO()
        async for chunk in request.stream():
            received.write(chunk)
            if received.tell() > limit:
                raise too_large("the body", limit)
        body = received.getvalue()
        if encoding == "gzip" or body.startswith(GZIP_MAGIC):
            body = await run_in_threadpool(gunzip, body, limit + 1)
        if len(body) > limit:
            raise too_large("the body", limit)
        return body

    async def submit(self, body: bytes, key: str | None, *, is_batch: bool) -> str:
        """The id of the job or batch. With a key that was seen before, nothing is added."""
        name = _name(key, is_batch)
        fingerprint = await run_in_threadpool(_digest, body) if key else ""
        first_job = f"{name}-0" if is_batch else name
        is_repeat = partial(self._is_repeat, first_job, fingerprint)
        if key is not None and await run_in_threadpool(is_repeat):
            return name
        requests = await run_in_threadpool(_requests, body, is_batch)
        await run_in_threadpool(self._farm.check_room, len(requests), 0)
        checks = (self._check(request, len(body)) for request in requests)
        submissions = []
        for index, outcome in enumerate(await asyncio.gather(*checks, return_exceptions=True)):
            if isinstance(outcome, InputError) and is_batch:
                raise outcome.within(f"jobs[{index}]")
            if isinstance(outcome, BaseException):
                raise outcome
            submissions.append(outcome)
        if not await run_in_threadpool(
            self._farm.submit, name, submissions, fingerprint, is_batch=is_batch
        ):
            await run_in_threadpool(is_repeat)
        return name

    async def _check(self, request: JobRequest, size: int) -> Submission:
        options = self._options(request.options or {})
        earlier = None
        if request.previous is not None:
            earlier = await run_in_threadpool(self._earlier_result, request.previous)
            size += 5 * len(earlier)
        document = bytes(request.instance)
        return await self._offload.run(_check_job, document, options, earlier, size=size)

    def _options(self, values: dict[str, Any]) -> Options:
        longest = self._farm.settings.max_time_limit
        try:
            options = read_options(values)
        except InputError as error:
            raise error.within("options") from None
        if options.time_limit > longest and "time_limit" in options.model_fields_set:
            raise InputError(f"this farm's limit is {longest:g} seconds", "options.time_limit")
        values = dict(options) | {"time_limit": min(options.time_limit, longest)}
        # A race may end early only if the user set no limit, so which fields were set must last.
        return Options.model_construct(options.model_fields_set, **values)

    def _earlier_result(self, job_id: str) -> bytes:
        try:
            job = self._farm.store.read(job_id).job
        except UnknownJobError as error:
            raise InputError(str(error), "previous") from None
        if not job.is_final:
            raise FarmError(f"previous: job {job_id} is still {job.state}; wait for it", 409)
        if job.race.winner is None:
            raise InputError(f"job {job_id} has no solution", "previous")
        return self._farm.result(job_id)

    def _is_repeat(self, job_id: str, fingerprint: str) -> bool:
        jobs, _ = self._farm.store.read_many([job_id])
        if jobs and jobs[0].fingerprint != fingerprint:
            raise FarmError("this Idempotency-Key was already used for a different request", 409)
        return bool(jobs)


def _name(key: str | None, is_batch: bool) -> str:
    """A key decides the id, so that two requests with one key can only ever store one job."""
    return _digest(f"{is_batch} {key}".encode())[:16] if key else secrets.token_hex(8)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _requests(body: bytes, is_batch: bool) -> list[JobRequest]:
    if not is_batch:
        return [decode(as_utf8(body), JobRequest)]
    batch = decode(as_utf8(body), BatchRequest)
    try:
        common = read_options(batch.options or {}).model_dump(exclude_unset=True)
    except InputError as error:
        raise error.within("options") from None
    for job in batch.jobs:
        job.options = {"priority": BATCH_PRIORITY, **common, **(job.options or {})}
    return batch.jobs


def _check_job(document: bytes, options: Options, earlier: bytes | None) -> Submission:
    field = "instance"
    try:
        kind = kind_of(document)
        if earlier is not None:
            result = read_result(gzip.decompress(earlier))
            if result.kind != kind.name:
                raise InputError(f"`previous` names a job of another kind, {result.kind}", "kind")
            document = kind.follow(document, result.solution or {})
        kind.parse(document)
        field = "options"
        return Submission(kind.name, options, kind.line_up(options), compress(document))
    except InputError as error:
        raise error.within(field) from None
