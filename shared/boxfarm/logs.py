"""Logs as one JSON object a line, carrying the job id and no secret."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

_PASSWORD_IN_URL = re.compile(r"(rediss?://[^:/@\s]*:)[^/\s]+@")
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
            "message": record.getMessage(),
            **{name: getattr(record, name) for name in _CONTEXT if hasattr(record, name)},
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return _PASSWORD_IN_URL.sub(r"\1***@", json.dumps(line, default=str))


def log_as(role: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter(role))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in "boxfarm", "boxfarm_api", "boxfarm_worker":
        logging.getLogger(package).setLevel(logging.INFO)
