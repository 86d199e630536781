"""Why a Redis that answers will not do the farm's work, in words fit for a user."""

import logging
import math
import re
import time

import redis

from boxfarm.errors import BoxfarmError

REPEAT_SECONDS = 60
"""How long the log keeps quiet about a cause that it has named."""

_DENIED_IN_SCRIPT = re.compile(r"ACL failure in script|The user executing the script can't")
_SCRIPT_PLACE = re.compile(r"\.? script: (\w+, )?on @user_script.*")

log = logging.getLogger(__name__)
_last_logged: dict[str, float] = {}


class NamedError(redis.RedisError, BoxfarmError):
    """Its message names the cause, and holds no address or secret."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        # A pipeline rewrites its error's arguments to quote the command and its data.
        return self.cause


class NoMasterError(NamedError, redis.ConnectionError):
    """The server is not the master. A new connection may find the one that is."""


class RefusedError(NamedError, redis.ResponseError):
    """The master refuses. The client does not try again, since a script may have half run."""


class MissingRightsError(RefusedError):
    """The Redis user may not do all that the farm needs."""


def replica_error() -> NoMasterError:
    return NoMasterError("Redis is a read-only replica; waiting for a master")


def named(error: redis.RedisError) -> NamedError | None:
    """What an error that Redis answered with means, if it is one that an operator can mend."""
    text = _SCRIPT_PLACE.sub("", str(error))
    if isinstance(error, redis.AuthenticationError):
        return RefusedError("Redis refuses the user name or password in BOXFARM_REDIS_URL")
    if error.status_code in ("READONLY", "MASTERDOWN") or "instance state changed" in text:
        return replica_error()
    if error.status_code == "NOPERM" or _DENIED_IN_SCRIPT.search(text):
        return MissingRightsError(f"the Redis user lacks a right (NOPERM): {text}")
    if error.status_code == "MISCONF":
        # Only the append-only file's error comes with the system's reason.
        reason = text.partition("AOF file: ")[2].partition(". ")[0] or "it may be full"
        return RefusedError(f"Redis cannot write to its disk (MISCONF): {reason}")
    if error.status_code == "NOREPLICAS":
        return RefusedError("Redis refuses writes while it has too few replicas (NOREPLICAS)")
    if "DB index is out of range" in text:
        return RefusedError("Redis has no database of the number in BOXFARM_REDIS_URL")
    return None


def log_seldom(cause: str) -> None:
    """Loops meet the same trouble many times a second."""
    now = time.monotonic()
    if now > _last_logged.get(cause, -math.inf) + REPEAT_SECONDS:
        _last_logged[cause] = now
        log.error("%s", cause)
