"""Keeping child processes from outliving a parent that is killed outright."""

import ctypes
import signal
import sys

from boxfarm.platforms import IS_POSIX

PR_SET_PDEATHSIG = 1

_prctl = getattr(ctypes.CDLL(None), "prctl", None) if IS_POSIX and sys.platform == "linux" else None

HAS_DEATH_SIGNAL = _prctl is not None
"""Whether ``die_with_parent`` does anything. If not, a pipe's end must tell of the death."""


def die_with_parent() -> None:
    """Works on Linux only, and counts the thread that started this process as its parent."""
    if IS_POSIX and _prctl:
        _prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def outlive_parent() -> None:
    """Undo ``die_with_parent``, for a process that has to tidy up before it ends itself."""
    if _prctl:
        _prctl(PR_SET_PDEATHSIG, 0)
