"""Telling a worker's slots that it is shutting down."""

import time
from ctypes import c_double

DRAIN_SECONDS = 5
"""How long entrants may run on once their worker is told to shut down."""

# When the worker was told to shut down, or 0.
_drain_began = c_double()


def share_draining(cell: c_double) -> None:
    """The worker and each of its slots call this with the same cell of shared memory."""
    global _drain_began
    _drain_began = cell


def begin_draining() -> None:
    _drain_began.value = _drain_began.value or time.monotonic()


def is_drain_over() -> bool:
    return bool(_drain_began.value) and time.monotonic() > _drain_began.value + DRAIN_SECONDS
