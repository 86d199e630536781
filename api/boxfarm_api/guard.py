"""Who may use the API, and for what: holders of a key or, without keys, this machine's users."""

import hmac
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit

from fastapi import Depends, Request
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer

from boxfarm.errors import FarmError
from boxfarm.settings import Role, Settings, is_loopback

_bearer = HTTPBearer(auto_error=False, description="Needed if the farm has keys.")
_header = APIKeyHeader(name="X-API-Key", auto_error=False, description="The same keys.")


class Caller(NamedTuple):
    label: str
    """Who it is, for the log and for sharing out work."""
    role: Role = "admin"
    name: str | None = None
    """That of its key, if it has one. It owns the jobs that it submits."""

    @property
    def confined_to(self) -> str | None:
        """The only owner whose jobs it may see; None if it may see all."""
        return self.name if self.role == "submitter" else None

    def may_see(self, owner: str | None) -> bool:
        return self.confined_to in (None, owner)


async def admit_caller(
    request: Request,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
    header: Annotated[str | None, Depends(_header)],
) -> Caller:
    settings: Settings = request.app.state.farm.settings
    address = request.client.host if request.client else "an unknown address"
    if not settings.has_keys:
        _refuse_other_origins(request, settings)
        return Caller(address)
    offered = (bearer.credentials if bearer else header or "").encode("latin-1")
    holders = [
        *((key, Caller(f"key {n} at {address}")) for n, key in enumerate(settings.api_keys, 1)),
        *((key, Caller(name, role, name)) for name, role, key in settings.named_keys),
    ]
    for key, caller in holders:
        if hmac.compare_digest(offered, key.get_secret_value().encode()):
            if caller.role == "reader" and request.method != "GET":
                raise FarmError(f"{caller.name}'s key may read, but not change anything", 403)
            return caller
    raise FarmError("this farm needs a valid API key, as `Authorization: Bearer KEY`", 401)


TheCaller = Annotated[Caller, Depends(admit_caller)]


def _refuse_other_origins(request: Request, settings: Settings) -> None:
    host = request.headers.get("Host", "")
    # A page can point its own name at 127.0.0.1, and is then of the same origin in all but name.
    if not settings.allow_unprotected and not is_loopback(_hostname(host)):
        raise FarmError("a farm without API keys answers only as localhost", 403)
    origin = request.headers.get("Origin")
    is_foreign = origin is not None and origin.partition("://")[2] != host
    if is_foreign or request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        raise FarmError("a farm without API keys does not answer other sites' pages", 403)


def _hostname(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
