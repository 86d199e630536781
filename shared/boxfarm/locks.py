"""Locks on files, which end with the process that holds them."""

import sys
from typing import IO, Any


def lock(file: IO[Any]) -> None:
    """Hold the file until it is closed. Raises BlockingIOError if another process holds it."""
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
