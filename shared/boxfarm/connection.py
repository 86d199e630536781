"""The client's link to a farm: requests, their retries, and refusals as errors."""

import gzip
import ssl
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import quote

import httpx
import msgspec

from boxfarm.errors import FarmError, InputError, UnknownJobError
from boxfarm.io.http import client_options
from boxfarm.settings import is_loopback

RETRIED_STATUSES = (429, 502, 503, 504)


class Connection:
    def __init__(self, url: str, key: str | None, patience: float) -> None:
        self._url, self._patience = url, patience
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise InputError(f"{url!r} is not an address: {error}", "url") from None
        if address.scheme not in ("http", "https"):
            raise InputError(f"{url!r} should start with http:// or https://", "url")
        self._is_local, options = is_loopback(address.host), client_options(address)
        self._proxy: httpx.Proxy | None = options["proxy"]
        self._http = httpx.Client(
            base_url=address,
            headers={b"Authorization": f"Bearer {key}".encode()} if key else {},
            timeout=httpx.Timeout(120, connect=5),
            **options,
        )

    def close(self) -> None:
        self._http.close()

    def events(self, path: str) -> Iterator[bytes]:
        """The data of each server-sent event, for ever: a stream that ends is opened again."""
        retries = self._retries()
        while True:
            try:
                with self._http.stream("GET", path) as response:
                    if response.is_error:
                        response.read()
                        retries(_refusal(response), response)
                        continue
                    for line in _lines(response):
                        if line.startswith(b"data:"):
                            yield line[5:]
                            retries = self._retries()
                retries(FarmError("the farm closed the stream of events"), None)
            except httpx.TransportError as error:
                retries(self._unreachable(error), None)

    def post(self, path: str, body: object, idempotency_key: str | None) -> bytes:
        try:
            content = msgspec.json.encode(body)
            key = quote(str(idempotency_key), safe=":/@") if idempotency_key else uuid.uuid4().hex
        except (TypeError, UnicodeError) as error:
            raise InputError(f"a name, tag, webhook or key is not valid text: {error}") from None
        headers = {"Content-Type": "application/json", "Idempotency-Key": key}
        if not self._is_local:
            content, headers["Content-Encoding"] = gzip.compress(content, 1, mtime=0), "gzip"
        return self.call("POST", path, content=content, headers=headers)

    def call(self, method: str, path: str, **request: Any) -> bytes:
        retries = self._retries()
        while True:
            try:
                response = self._http.request(method, path, **request)
            except httpx.TransportError as error:
                retries(self._unreachable(error), None)
                continue
            except UnicodeError as error:
                raise InputError(f"a filter is not valid text: {error}") from None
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
        cause: BaseException | None = error
        while cause and not isinstance(cause, ssl.SSLCertVerificationError):
            cause = cause.__cause__ or cause.__context__
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise FarmError(
                f"the certificate of {self._url} is not trusted ({cause.verify_message}); "
                "SSL_CERT_FILE can name the authority that signed it"
            ) from None
        if self._proxy:
            way = f"through the proxy {self._proxy.url.netloc.decode()}"
            return FarmError(f"no farm answers at {self._url} {way} ({error}); see NO_PROXY")
        return FarmError(f"no farm answers at {self._url} ({error}); `boxfarm up` starts one")


def _lines(response: httpx.Response) -> Iterator[bytes]:
    """Split as bytes, since text also breaks at U+2028 and its like, which an id may hold."""
    rest = b""
    for chunk in response.iter_bytes():
        *lines, rest = (rest + chunk).split(b"\n")
        yield from lines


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
