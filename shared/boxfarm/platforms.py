"""What the operating system offers."""

import os
import signal
import sys

from boxfarm.errors import BoxfarmError

IS_POSIX = (
    sys.platform != "win32"
    and hasattr(os, "fork")
    and hasattr(os, "killpg")
    and hasattr(signal, "SIGKILL")
)
"""Whether there are signals, process groups and descriptors that a child can inherit."""


def require_posix(what: str) -> None:
    if not IS_POSIX:
        raise BoxfarmError(
            f"{what} needs Linux or macOS; on Windows, run it in WSL or a container. "
            "`boxfarm solve` and the commands that use a farm, such as `submit`, work here"
        )
