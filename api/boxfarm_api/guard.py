"""Who may use the API: holders of a key or, on a farm without keys, this machine's own users."""

import hmac
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer

from boxfarm.errors import FarmError
from boxfarm.settings import Settings, is_loopback

_bearer = HTTPBearer(auto_error=False, description="Needed if the farm has BOXFARM_API_KEYS.")
_header = APIKeyHeader(name="X-API-Key", auto_error=False, description="The same keys.")


async def admit_caller(
    request: Request,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
    header: Annotated[str | None, Depends(_header)],
) -> None:
    settings: Settings = request.app.state.farm.settings
    if not settings.api_keys:
        _refuse_other_origins(request, settings)
        return
    offered = (bearer.credentials if bearer else header or "").encode("latin-1")
    keys = [key.get_secret_value().encode() for key in settings.api_keys]
    if not any(hmac.compare_digest(offered, key) for key in keys):
        raise FarmError("this farm needs a valid API key, as `Authorization: Bearer KEY`", 401)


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
