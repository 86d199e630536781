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
    seed: int
    time_limit: float
    node_limit: int | None
    grace: float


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
    bound: float = -math.inf
    is_last: bool = False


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
