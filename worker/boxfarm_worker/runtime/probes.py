"""The files by whose age a process manager judges a worker."""

import os
from pathlib import Path
from typing import Any

from celery import signals

from boxfarm.farm.refusals import log_seldom
from boxfarm.farm.transport import connecting


def show_life(file: Path) -> None:
    """Touch the file whenever the main loop beats or tries to reach Redis.

    So it grows old if the loop is stuck, which a restart mends, but not if Redis is away.
    """
    main_process = os.getpid()

    def on_progress(**_: Any) -> None:
        if os.getpid() == main_process:
            touch(file)

    for signal in signals.heartbeat_sent, connecting:
        signal.connect(on_progress, weak=False)


def touch(file: Path) -> None:
    try:
        file.touch()
    except OSError as error:
        log_seldom(f"cannot touch {file}: {error.strerror}")
