"""What the fault benchmarks share: waiting on a farm, and checking what it gives back."""

import time
from collections.abc import Callable
from typing import TypeVar

import psutil

from boxfarm import JobStatus, Result
from boxfarm.farm.store import Store
from boxfarm.kinds.reading import kind_of
from boxfarm.models.result import Entrant
from boxfarm.race.checking import check

T = TypeVar("T")


def until(condition: Callable[[], T | None], seconds: float = 120) -> T:
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > give_up:
            raise TimeoutError("the farm never reached the awaited state")
        time.sleep(0.02)
    return value


def running(status: JobStatus) -> list[Entrant]:
    return [entrant for entrant in status.entrants if entrant.outcome == "running"]


def process_of(entrant: Entrant) -> psutil.Process:
    """The pool child that runs it."""
    return psutil.Process(int(str(entrant.worker).rpartition(":")[2]))


def verify(document: bytes, result: Result) -> None:
    """What `boxfarm check` does. Raises VerificationError."""
    kind = kind_of(document)
    check(kind, kind.prepare(kind.parse(document)), result)


def redis_figure(store: Store, name: str) -> float:
    return float(store.redis.info()[name])
