"""What a solver process and its parent say to each other: packed, each behind its length."""

import math
import struct
from dataclasses import dataclass

from boxfarm_worker.milp.program import Milp, Values

HEADER = struct.Struct("<Q")


@dataclass(frozen=True, eq=False)
class Request:
    milp: Milp
    start: Values | None
    """A solution to begin from."""
    seed: int
    time_limit: float
    """Seconds, from when the child has the program."""
    node_limit: int | None
    """The most branch-and-bound nodes."""
    grace: float
    """Seconds that the child has, once told to stop, to hand over what it has."""


@dataclass(frozen=True, eq=False)
class Command:
    """To the child: begin a solve, consider a rival's solution, or stop."""

    request: Request | None = None
    rival: Values | None = None
    stop: bool = False


@dataclass(frozen=True, eq=False)
class Report:
    """To the parent. An empty one acknowledges a request."""

    values: Values | None = None
    """A feasible solution."""
    bound: float = -math.inf
    """A lower bound, with the program's offset."""
    is_last: bool = False
    """Whether the solve has ended."""


def take_message(received: bytearray) -> bytes | None:
    """Remove and return the first message, if all of it has arrived."""
    if len(received) < HEADER.size:
        return None
    end = HEADER.size + HEADER.unpack_from(received)[0]
    if len(received) < end:
        return None
    message = bytes(received[HEADER.size : end])
    del received[:end]
    return message
