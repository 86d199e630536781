"""Every failure as one shape of answer."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import redis
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from boxfarm.errors import FarmError, InputError
from boxfarm.farm.refusals import NamedError

CODES = {
    400: "bad_request",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    413: "too_large",
    415: "unsupported_encoding",
    422: "invalid_input",
    429: "queue_full",
    500: "internal_error",
    503: "unavailable",
}
HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "1"},
}

log = logging.getLogger(__name__)


class Fault(BaseModel):
    code: str = Field(examples=list(CODES.values()))
    message: str = Field(description="The place and the cause, fit to show to a user.")
    place: str | None = Field(description="The field at fault, such as instance.orders[3].id.")


class ErrorBody(BaseModel):
    error: Fault


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {s: {"model": ErrorBody, "description": HTTPStatus(s).phrase} for s in statuses}


def refusal(
    status: int, message: str, place: str | None = None, headers: Mapping[str, str] | None = None
) -> JSONResponse:
    fault = Fault(code=CODES.get(status, "error"), message=message, place=place)
    body = ErrorBody(error=fault).model_dump()
    return JSONResponse(body, status, {**HEADERS.get(status, {}), **(headers or {})})


def answer_errors(app: FastAPI) -> None:
    for expected in (
        InputError,
        FarmError,
        RequestValidationError,
        HTTPException,
        ClientDisconnect,
        redis.RedisError,
        Exception,
    ):
        app.add_exception_handler(expected, _answer)


async def _answer(_request: Request, error: Exception) -> JSONResponse:
    match error:
        case InputError():
            return refusal(422, str(error), error.place or None)
        case FarmError():
            return refusal(error.status or 503, str(error))
        case RequestValidationError():
            fault = error.errors()[0]
            place = [part for part in fault["loc"] if isinstance(part, str)][-1]
            return refusal(422, f"{place}: {fault['msg'].removeprefix('Input ')}", place)
        case HTTPException():
            return refusal(error.status_code, str(error.detail), headers=error.headers)
        case ClientDisconnect():
            return refusal(400, "the request was cut short")
        case redis.OutOfMemoryError():
            return refusal(503, "Redis is full; delete old jobs or give it more memory")
        case NamedError():
            return refusal(503, error.cause)
        case redis.RedisError():
            log.warning("Redis is unavailable: %s", error)
            return refusal(503, "Redis is unavailable; try again shortly")
    return refusal(500, "the farm has met a fault of its own; its log has the details")
