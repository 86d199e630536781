"""Logs as one JSON object a line, carrying the job id and no secret."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

_PASSWORD_IN_URL = re.compile(r"(rediss?(?:\+sentinel)?://[^:/@\s]*:)[^/\s]+(?=@)")
_PASSWORD_IN_QUERY = re.compile(r"([?&]\w*password=)[^&\s]+")
# By name, so that logging imports neither library.
_OUTAGES = {
    "redis.exceptions.ConnectionError",
    "redis.exceptions.TimeoutError",
    "kombu.exceptions.OperationalError",
    "boxfarm.farm.refusals.NamedError",
}
_CONTEXT = ("job", "by", "solver", "state", "status", "objective", "seconds")


class JsonFormatter(logging.Formatter):
    def __init__(self, role: str) -> None:
        super().__init__()
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "role": self._role,
            "message": _masked(record.getMessage()),
            **{name: getattr(record, name) for name in _CONTEXT if hasattr(record, name)},
        }
        if record.exc_info:
            error = record.exc_info[1]
            text = str(error) if _is_outage(error) else self.formatException(record.exc_info)
            line["exception"] = _masked(text)
        return json.dumps(line, default=str)


def _masked(text: str) -> str:
    return _PASSWORD_IN_QUERY.sub(r"\1***", _PASSWORD_IN_URL.sub(r"\1***", text))


def _is_outage(error: BaseException | None) -> bool:
    """Trouble with Redis is no fault in the code, so its traceback would say nothing."""
    return any(f"{base.__module__}.{base.__name__}" in _OUTAGES for base in type(error).__mro__)


def log_as(role: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter(role))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in "boxfarm", "boxfarm_api", "boxfarm_worker":
        logging.getLogger(package).setLevel(logging.INFO)
