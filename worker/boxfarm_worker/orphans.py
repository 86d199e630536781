"""Keeping child processes from outliving a parent that is killed outright."""

import ctypes
import signal
import sys

PR_SET_PDEATHSIG = 1

_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def die_with_parent() -> None:
    """Works on Linux only, and counts the thread that started this process as its parent."""
    if _prctl:
        _prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
