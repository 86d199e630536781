"""What a solver process and its parent say to each other: packed, each behind its length."""

import math
import struct
from dataclasses import dataclass
from typing import IO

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


def write_message(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(HEADER.pack(len(message)))
    pipe.write(message)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> bytes | None:
    """The next message, or None if the pipe ends before it does."""
    if len(header := pipe.read(HEADER.size)) < HEADER.size:
        return None
    [length] = HEADER.unpack(header)
    message = pipe.read(length)
    return message if len(message) == length else None
