"""The farm from Python."""

import gzip
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import TracebackType
from typing import Any, Literal, Self, TypeVar, Unpack
from urllib.parse import quote

import httpx
import msgspec

from boxfarm.errors import FarmError, InputError, UnknownJobError, WaitTimeoutError
from boxfarm.io.documents import Source, document_of, read_result
from boxfarm.io.json import decode
from boxfarm.models.options import OptionValues, read_options
from boxfarm.models.result import Result
from boxfarm.models.status import BatchStatus, JobPage, JobStatus
from boxfarm.settings import is_loopback, load_settings

RETRIED_STATUSES = (429, 502, 503, 504)

Followed = TypeVar("Followed", JobStatus, BatchStatus)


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
        self._patience = patience
        key = api_key or (settings.api_key and settings.api_key.get_secret_value())
        try:
            address = httpx.URL(self.url)
        except httpx.InvalidURL as error:
            raise InputError(f"{self.url!r} is not an address: {error}", "url") from None
        if address.scheme not in ("http", "https"):
            raise InputError(f"{self.url!r} should start with http:// or https://", "url")
        self._is_local = is_loopback(address.host)
        self._http = httpx.Client(
            base_url=address,
            headers={b"Authorization": f"Bearer {key}".encode()} if key else {},
            timeout=httpx.Timeout(120, connect=5),
            trust_env=not self._is_local,
        )

    def submit(
        self,
        instance: Source,
        *,
        previous: str | JobStatus | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[OptionValues],
    ) -> JobStatus:
        """Queue an instance: a dict, JSON bytes or a path. ``options`` are those of ``Options``.

        ``previous`` names a finished job whose solution is this instance's yesterday.
        """
        body = {"instance": _raw(instance), "options": _given(options)}
        if previous is not None:
            body["previous"] = previous if isinstance(previous, str) else previous.id
        return JobStatus.model_validate_json(self._post("/v1/jobs", body, idempotency_key))

    def status(self, job: str | JobStatus) -> JobStatus:
        return JobStatus.model_validate_json(self._call("GET", _path("jobs", job)))

    def progress(self, job: str | JobStatus) -> Iterator[JobStatus]:
        """The job's status each time it changes, ending with the final one."""
        retries = self._retries()
        while True:
            try:
                with self._http.stream("GET", f"{_path('jobs', job)}/events") as response:
                    if response.is_error:
                        response.read()
                        retries(_refusal(response), response)
                        continue
                    for line in response.iter_lines():
                        if line.startswith("data:"):
                            yield (status := JobStatus.model_validate_json(line[5:]))
                            if status.is_final:
                                return
                            retries = self._retries()
                retries(FarmError("the farm closed the stream of events"), None)
            except httpx.TransportError as error:
                retries(self._unreachable(error), None)

    def wait(self, job: str | JobStatus, timeout: float | None = None) -> Result:
        """The final result. Raises WaitTimeoutError after ``timeout`` seconds; the job goes on."""
        _poll(lambda: self.status(job), timeout, 0.005)
        return self.result(job)

    def result(self, job: str | JobStatus) -> Result:
        """The result; while the job runs, the best so far."""
        return read_result(self._call("GET", f"{_path('jobs', job)}/result"))

    def instance(self, job: str | JobStatus) -> bytes:
        """The job's instance as JSON, however it was submitted."""
        return self._call("GET", f"{_path('jobs', job)}/instance")

    def download(self, job: str | JobStatus, extension: Literal["csv", "xlsx", "html"]) -> bytes:
        """The result as a table, a workbook or a report; while the job runs, the best so far."""
        return self._call("GET", f"{_path('jobs', job)}/result.{quote(extension, safe='')}")

    def cancel(self, job: str | JobStatus) -> JobStatus:
        """Stop the job, keeping its best solution."""
        return JobStatus.model_validate_json(self._call("POST", f"{_path('jobs', job)}/cancel"))

    def delete(self, job: str | JobStatus) -> None:
        """Remove the job and its result, stopping it if it is running."""
        self._call("DELETE", _path("jobs", job))

    def jobs(self) -> Iterator[JobStatus]:
        """Every job, newest first."""
        query = ""
        while True:
            page = JobPage.model_validate_json(self._call("GET", f"/v1/jobs{query}"))
            yield from page.jobs
            if page.next is None:
                return
            query = f"?cursor={page.next}"

    def submit_batch(
        self,
        instances: Iterable[Source],
        *,
        idempotency_key: str | None = None,
        **options: Unpack[OptionValues],
    ) -> BatchStatus:
        """Queue many instances with the same options: all of them, or on any error none."""
        jobs = [{"instance": _raw(instance)} for instance in instances]
        body = {"jobs": jobs, "options": _given(options)}
        return BatchStatus.model_validate_json(self._post("/v1/batches", body, idempotency_key))

    def batch(self, batch: str | BatchStatus) -> BatchStatus:
        return BatchStatus.model_validate_json(self._call("GET", _path("batches", batch)))

    def wait_batch(self, batch: str | BatchStatus, timeout: float | None = None) -> BatchStatus:
        """The batch once all of its jobs are final; ``result`` then fetches each."""
        seen = self.batch(batch)

        def look() -> BatchStatus:
            # Asking after one job costs the farm far less than asking after them all.
            nonlocal seen
            last = next((job for job in reversed(seen.jobs) if not job.is_final), None)
            with suppress(UnknownJobError):
                if last is None or not self.status(last).is_final:
                    return seen
            return (seen := self.batch(batch))

        return _poll(look, timeout, 0.02)

    def cancel_batch(self, batch: str | BatchStatus) -> BatchStatus:
        return BatchStatus.model_validate_json(
            self._call("POST", f"{_path('batches', batch)}/cancel")
        )

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _post(self, path: str, body: object, idempotency_key: str | None) -> bytes:
        content = msgspec.json.encode(body)
        key = quote(idempotency_key, safe=":/@") if idempotency_key else uuid.uuid4().hex
        headers = {"Content-Type": "application/json", "Idempotency-Key": key}
        if not self._is_local:
            content, headers["Content-Encoding"] = gzip.compress(content, 1, mtime=0), "gzip"
        return self._call("POST", path, content=content, headers=headers)

    def _call(self, method: str, path: str, **request: Any) -> bytes:
        retries = self._retries()
        while True:
            try:
                response = self._http.request(method, path, **request)
            except httpx.TransportError as error:
                retries(self._unreachable(error), None)
                continue
            if response.is_success:
                return response.content
            retries(_refusal(response), response)

    def _retries(self) -> Callable[[Exception, httpx.Response | None], None]:
        """A function that, given a failure, waits for the next attempt or raises."""
        first_failure = None

        def wait_or_raise(error: Exception, response: httpx.Response | None) -> None:
            nonlocal first_failure
            first_failure = first_failure or time.monotonic()
            waited = time.monotonic() - first_failure
            is_lasting = response is not None and response.status_code not in RETRIED_STATUSES
            if is_lasting or waited >= self._patience:
                raise error from None
            asked = response.headers.get("Retry-After", "") if response is not None else ""
            pause = int(asked) if asked.isdecimal() else min(2, 0.1 + waited / 2)
            time.sleep(min(pause, self._patience - waited))

        return wait_or_raise

    def _unreachable(self, error: httpx.TransportError) -> FarmError:
        return FarmError(f"no farm answers at {self.url} ({error}); `boxfarm up` starts one")


def _poll(look: Callable[[], Followed], timeout: float | None, shortest: float) -> Followed:
    start = time.monotonic()
    while not (seen := look()).is_final:
        waited = time.monotonic() - start
        if timeout is not None and waited >= timeout:
            raise WaitTimeoutError(f"{seen.id} is still {seen.state} after {timeout:g} s")
        time.sleep(min(0.5, shortest + waited / 50))
    return seen


def _path(collection: str, item: str | JobStatus | BatchStatus) -> str:
    name = item if isinstance(item, str) else item.id
    if not name.strip("."):
        raise UnknownJobError(f"{name!r} is not an id")
    return f"/v1/{collection}/{quote(name, safe='')}"


def _raw(instance: Source) -> msgspec.Raw:
    return decode(document_of(instance), msgspec.Raw)


def _given(options: OptionValues) -> dict[str, Any]:
    return read_options(options).model_dump(exclude_unset=True)


def _refusal(response: httpx.Response) -> Exception:
    try:
        error = response.json()["error"]
        message, place = error["message"], error["place"]
    except (ValueError, LookupError, TypeError):
        status = response.status_code
        return FarmError(f"{response.url} answered {status} {response.reason_phrase}", status)
    if response.status_code == 422:
        return InputError(message.removeprefix(f"{place}: "), place or "")
    if response.status_code == 404:
        return UnknownJobError(message)
    return FarmError(message, response.status_code)
