"""Telling a worker's slots that it is shutting down."""

import mmap
import time

DRAIN_SECONDS = 5
"""How long entrants may run on once their worker is told to shut down."""

# Shared memory, made before the pool forks: when the worker was told to shut down, or 0.
_drain_began = memoryview(mmap.mmap(-1, 8)).cast("d")


def begin_draining() -> None:
    _drain_began[0] = _drain_began[0] or time.monotonic()


def is_drain_over() -> bool:
    return bool(_drain_began[0]) and time.monotonic() > _drain_began[0] + DRAIN_SECONDS
