"""Boxfarm, a solver farm for meal-kit logistics.

The names here and ``boxfarm_worker.solve`` are the public Python interface. Submodules are
internal, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from boxfarm.errors import BoxfarmError, FarmError, InputError, UnknownJobError

if TYPE_CHECKING:
    from boxfarm.client import Client
    from boxfarm.options import Options
    from boxfarm.reading import read_instance
    from boxfarm.result import Progress, Result
    from boxfarm.status import BatchStatus, JobStatus

__all__ = [
    "BatchStatus",
    "BoxfarmError",
    "Client",
    "FarmError",
    "InputError",
    "JobStatus",
    "Options",
    "Progress",
    "Result",
    "UnknownJobError",
    "read_instance",
]

# Imported on first use, so that `boxfarm --help` and solvers' child processes start quickly.
_HOMES = {
    "BatchStatus": "status",
    "Client": "client",
    "JobStatus": "status",
    "Options": "options",
    "Progress": "result",
    "Result": "result",
    "read_instance": "reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"boxfarm.{_HOMES[name]}"), name)
