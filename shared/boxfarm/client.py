"""The farm from Python."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Literal, Self, TypeVar, Unpack
from urllib.parse import quote

import msgspec

from boxfarm.connection import Connection
from boxfarm.errors import FarmError, InputError, UnknownJobError, WaitTimeoutError
from boxfarm.io.documents import Source, document_of, read_result
from boxfarm.io.json import decode
from boxfarm.io.loaded import LoadedInstance
from boxfarm.io.uploads import Upload, upload_of
from boxfarm.models.decision_status import ExplanationStatus, WhatIfStatus
from boxfarm.models.options import OptionValues, read_options
from boxfarm.models.result import Result
from boxfarm.models.status import (
    MAX_NAME,
    AcceptedBatch,
    AcceptedJob,
    BatchPage,
    BatchStatus,
    BatchSummary,
    JobPage,
    JobStatus,
    is_job_id,
)
from boxfarm.models.warnings import capped
from boxfarm.settings import load_settings

WAIT_SECONDS = 25
"""How long the farm is asked to hold a request open: less than proxies commonly allow."""
PAUSE_SECONDS = 0.1
"""The least time between two such requests, should one be answered early."""

Page = TypeVar("Page", JobPage, BatchPage)
Outcome = TypeVar("Outcome", WhatIfStatus, ExplanationStatus)


class Client:
    """A connection to a farm. ``url`` and ``api_key`` default to BOXFARM_URL and BOXFARM_API_KEY.

    While the farm is unreachable, restarting or full, a call is retried for ``patience`` seconds
    and then raises ``FarmError``. Retrying is safe: a job is never submitted twice. Bad input
    raises ``InputError``. Wherever a job or batch is asked for, give its id or its status.
    """

    def __init__(
        self, url: str | None = None, *, api_key: str | None = None, patience: float = 30
    ) -> None:
        settings = load_settings()
        self.url = str(url or settings.url).rstrip("/")
        key = api_key or (settings.api_key.get_secret_value() if settings.api_key else None)
        self._farm = Connection(self.url, key, patience)

    def submit(
        self,
        instance: Source,
        *,
        previous: str | JobStatus | None = None,
        name: str | None = None,
        tags: Sequence[str] | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        strict: bool = False,
        **options: Unpack[OptionValues],
    ) -> AcceptedJob:
        """Queue an instance: a dict, JSON bytes, a path or, for tables, ``load_instance(...)``.

        ``options`` are those of ``Options``.
        ``previous`` names a job whose solution is this instance's yesterday; if that has not ended,
        this one waits for it. ``webhook`` is an address to be told when this one ends.
        The answer has the job's ``warnings``, as its result will. With ``strict``, any is an error.
        """
        body = _job(instance) | _request(options, name, tags, webhook)
        body |= _given(previous=previous and _id(previous), strict=bool(strict) or None)
        return AcceptedJob.model_validate_json(self._queue("/v1/jobs", body, idempotency_key))

    def continue_job(
        self,
        job: str | JobStatus,
        *,
        name: str | None = None,
        tags: Sequence[str] | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[OptionValues],
    ) -> AcceptedJob:
        """Queue a new job that starts from a finished one's best, for a further ``time_limit``.

        It keeps the earlier job's name, tags and options, but for its deadline, unless given anew.
        It keeps its warnings too.
        """
        path, body = f"{_path('jobs', job)}/continue", _request(options, name, tags, webhook)
        return AcceptedJob.model_validate_json(self._farm.post(path, body, idempotency_key))

    def status(self, job: str | JobStatus) -> JobStatus:
        return JobStatus.model_validate_json(self._farm.call("GET", _path("jobs", job)))

    def progress(self, job: str | JobStatus) -> Iterator[JobStatus]:
        """The job's status each time it changes, ending with the final one."""
        for data in self._farm.events(f"{_path('jobs', job)}/events"):
            yield (status := JobStatus.model_validate_json(data))
            if status.is_final:
                return

    def wait(self, job: str | JobStatus, timeout: float | None = None) -> Result:
        """The final result. Raises WaitTimeoutError after ``timeout`` seconds; the job goes on."""
        if not (status := self._await(job, _give_up(timeout))).is_final:
            raise _timed_out(status, timeout)
        return self.result(job)

    def result(self, job: str | JobStatus) -> Result:
        """The result; while the job runs, the best so far."""
        return read_result(self._farm.call("GET", f"{_path('jobs', job)}/result"))

    def instance(self, job: str | JobStatus) -> bytes:
        """The job's instance as JSON, however it was submitted."""
        return self._farm.call("GET", f"{_path('jobs', job)}/instance")

    def download(
        self,
        job: str | JobStatus,
        extension: Literal["csv", "parquet", "arrow", "xlsx", "html", "geojson"],
    ) -> bytes:
        """The result as a table, a workbook or a report; while the job runs, the best so far."""
        return self._farm.call("GET", f"{_path('jobs', job)}/result.{quote(extension, safe='')}")

    def cancel(self, job: str | JobStatus) -> JobStatus:
        """Stop the job, keeping its best solution."""
        return JobStatus.model_validate_json(
            self._farm.call("POST", f"{_path('jobs', job)}/cancel")
        )

    def delete(self, job: str | JobStatus) -> None:
        """Remove the job and its result, stopping it if it is running."""
        self._farm.call("DELETE", _path("jobs", job))

    def jobs(
        self,
        *,
        state: str | None = None,
        kind: str | None = None,
        tag: str | Sequence[str] | None = None,
        batch: str | BatchSummary | None = None,
        owner: str | None = None,
    ) -> Iterator[JobStatus]:
        """The jobs that pass every filter, newest first. ``state`` may also be "paused"."""
        filters = _given(state=state, kind=kind, tag=tag, batch=batch and _id(batch), owner=owner)
        for page in self._pages("/v1/jobs", JobPage, filters):
            yield from page.jobs

    def submit_batch(
        self,
        instances: Iterable[Source],
        *,
        previous: str | JobStatus | None = None,
        chain: bool = False,
        name: str | None = None,
        job_names: Sequence[str] | None = None,
        tags: Sequence[str] | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        strict: bool = False,
        **options: Unpack[OptionValues],
    ) -> AcceptedBatch:
        """Queue many instances with the same options: all of them, or on any error none.

        Each follows the job ``previous``. With ``chain``, only the first does, and each other
        follows the one before it, as the days of a horizon do.
        """
        if isinstance(instances, str | bytes | Mapping | os.PathLike):
            raise InputError("it should be a list of instances; `submit` takes one", "instances")
        jobs = list(map(_job, instances))
        if job_names is not None and (isinstance(job_names, str) or len(job_names) != len(jobs)):
            raise InputError(f"it should be a list of {len(jobs)}, one for each job", "job_names")
        for index, job in enumerate(jobs):
            earlier = index - 1 if chain and index else previous and _id(previous)
            job |= _given(previous=earlier, name=job_names[index] if job_names else None)
        body = {"jobs": jobs, **_request(options, name, tags, webhook)}
        body |= _given(strict=bool(strict) or None)
        return AcceptedBatch.model_validate_json(self._queue("/v1/batches", body, idempotency_key))

    def batch(self, batch: str | BatchSummary) -> BatchStatus:
        return BatchStatus.model_validate_json(self._farm.call("GET", _path("batches", batch)))

    def batches(
        self, *, tag: str | Sequence[str] | None = None, owner: str | None = None
    ) -> Iterator[BatchSummary]:
        """The batches that pass every filter, newest first and without their jobs."""
        for page in self._pages("/v1/batches", BatchPage, _given(tag=tag, owner=owner)):
            yield from page.batches

    def wait_batch(self, batch: str | BatchSummary, timeout: float | None = None) -> BatchStatus:
        """The batch once all of its jobs are final; ``result`` then fetches each."""
        give_up = _give_up(timeout)
        while not (seen := self.batch(batch)).is_final:
            if time.monotonic() >= give_up:
                raise _timed_out(seen, timeout)
            # Asking after one job costs the farm far less than asking after them all.
            for last in [job for job in seen.jobs if not job.is_final][-1:]:
                with suppress(UnknownJobError):
                    self._await(last, give_up)
        return seen

    def cancel_batch(self, batch: str | BatchSummary) -> BatchStatus:
        return BatchStatus.model_validate_json(
            self._farm.call("POST", f"{_path('batches', batch)}/cancel")
        )

    def delete_batch(self, batch: str | BatchSummary) -> None:
        """Remove the batch with all its jobs, stopping any that are running."""
        self._farm.call("DELETE", _path("batches", batch))

    def what_if(
        self,
        day: Source | JobStatus,
        scenarios: Any = None,
        *,
        sweep: str | Sequence[str] = (),
        close_each: bool = False,
        wait: bool = True,
        name: str | None = None,
        tags: Sequence[str] | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        strict: bool = False,
        **options: Unpack[OptionValues],
    ) -> WhatIfStatus:
        """Solve changes to a finished job's instance, or to one as ``submit`` takes it, as a batch.

        ``scenarios``, ``sweep`` and ``close_each`` are as for ``boxfarm.what_if``. The answer's
        ``id`` is the batch's. Without ``wait`` it comes at once, and ``outcome`` follows it.
        """
        if isinstance(day, JobStatus) or (isinstance(day, str) and is_job_id(day)):
            path, body = f"{_path('jobs', day)}/what-if", {}
        else:
            path, body = "/v1/what-if", _job(day)
        body |= {} if scenarios is None else _scenarios(scenarios)
        body |= {"sweep": [sweep] if isinstance(sweep, str) else list(sweep)}
        body |= _request(options, name, tags, webhook)
        body |= _given(close_each=bool(close_each) or None, strict=bool(strict) or None)
        accepted = WhatIfStatus.model_validate_json(self._farm.post(path, body, idempotency_key))
        return self.outcome(accepted, wait=True) if wait else accepted

    def outcome(
        self, what_if: str | WhatIfStatus | BatchSummary, *, wait: bool | float = False
    ) -> WhatIfStatus:
        """A what-if's scenarios so far. ``wait`` is True to await them all, or some seconds."""
        return self._solving("GET", _path("what-if", what_if), WhatIfStatus, {}, wait=wait)

    def explain(
        self,
        job: str | JobStatus,
        *,
        order: str | int | None = None,
        time_limit: float | None = None,
        gap: float | None = None,
        seed: int | None = None,
        wait: bool = True,
    ) -> ExplanationStatus:
        """As ``boxfarm.explain``, for a finished job. The farm solves for it once, and keeps it.

        Without ``wait``, the answer has only what is known so far, and ``pending`` counts the rest.
        """
        values = read_options({"time_limit": time_limit, "gap": gap, "seed": seed})
        query = _given(order=order) | values.model_dump(exclude_unset=True)
        path = f"{_path('jobs', job)}/explanation"
        try:
            return self._solving("POST", path, ExplanationStatus, query, wait=wait)
        except FarmError as refusal:
            # A key that may only read can still have one that another has asked for.
            if refusal.status == 403:
                with suppress(UnknownJobError):
                    return self._solving("GET", path, ExplanationStatus, query, wait=wait)
            raise

    def close(self) -> None:
        self._farm.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _queue(self, path: str, body: dict[str, Any], idempotency_key: str | None) -> bytes:
        try:
            return self._farm.post(path, body, idempotency_key)
        except InputError as error:
            # A farm of the first release keeps no warnings, but can still solve.
            if error.cause != "unknown field `warnings`":
                raise
        for job in body.get("jobs", [body]):
            job.pop("warnings", None)
        return self._farm.post(path, body, idempotency_key)

    def _await(self, job: str | JobStatus, give_up: float) -> JobStatus:
        """The status once it is final, or at the time ``give_up``."""
        while True:
            asked = time.monotonic()
            query = {"wait": f"{max(0, min(WAIT_SECONDS, give_up - asked)):.3f}"}
            answer = self._farm.call("GET", _path("jobs", job), params=query)
            status = JobStatus.model_validate_json(answer)
            if status.is_final or time.monotonic() >= give_up:
                return status
            time.sleep(max(0, min(asked + PAUSE_SECONDS, give_up) - time.monotonic()))

    def _solving(
        self, method: str, path: str, model: type[Outcome], query: dict[str, Any], *, wait: float
    ) -> Outcome:
        """Only the first request has that method."""
        give_up = _give_up(None if wait is True else wait)
        while True:
            query["wait"] = f"{max(0, min(WAIT_SECONDS, give_up - time.monotonic())):.3f}"
            seen = model.model_validate_json(self._farm.call(method, path, params=query))
            if seen.is_final or time.monotonic() >= give_up:
                return seen
            method = "GET"
            time.sleep(PAUSE_SECONDS)

    def _pages(self, path: str, model: type[Page], query: dict[str, Any]) -> Iterator[Page]:
        while True:
            yield (page := model.model_validate_json(self._farm.call("GET", path, params=query)))
            if page.next is None:
                return
            query["cursor"] = page.next


def _scenarios(source: Any) -> dict[str, Any]:
    """A table is sent as it is, since it is read against the instance."""
    file = upload_of(source, "scenarios")
    if file.frame is not None:
        frame = file.frame
        text = frame.write_csv() if hasattr(frame, "write_csv") else frame.to_csv(index=False)
        file = Upload("scenarios.csv", text.encode())
    name = Path(file.name).name.encode(errors="replace").decode()[-MAX_NAME:]
    return {"scenarios_file": {"name": name, "content": file.data}}


def _give_up(timeout: float | None) -> float:
    return float("inf") if timeout is None else time.monotonic() + timeout


def _timed_out(seen: JobStatus | BatchStatus, timeout: float | None) -> WaitTimeoutError:
    return WaitTimeoutError(f"{seen.id} is still {seen.state} after {timeout:g} s")


def _id(item: str | JobStatus | BatchSummary | WhatIfStatus) -> str:
    if isinstance(name := getattr(item, "id", item), str):
        return name
    raise InputError(f"give a job's or batch's id or status here, not a {type(item).__name__}")


def _path(collection: str, item: str | JobStatus | BatchSummary | WhatIfStatus) -> str:
    if not (name := _id(item)).strip("."):
        raise UnknownJobError(f"{name!r} is not an id")
    return f"/v1/{collection}/{quote(name, safe='')}"


def _job(instance: Source) -> dict[str, Any]:
    warnings = capped(instance.known_warnings) if isinstance(instance, LoadedInstance) else []
    return _given(instance=decode(document_of(instance), msgspec.Raw), warnings=warnings or None)


def _request(
    options: OptionValues, name: str | None, tags: Sequence[str] | None, webhook: str | None
) -> dict[str, Any]:
    values = read_options(options).model_dump(exclude_unset=True)
    tags = [tags] if isinstance(tags, str) else tags
    return _given(options=values, name=name, tags=tags, webhook=webhook)


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
