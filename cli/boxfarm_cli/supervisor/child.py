"""One supervised process."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from boxfarm_worker.orphans import HAS_DEATH_SIGNAL, die_with_parent

BOXFARM = (sys.executable, "-P", "-m", "boxfarm_cli")
MAX_LOG_BYTES = 20_000_000
# Waits for the end of its input, which comes when the supervisor dies, and kills a process group.
WATCHDOG = ("/bin/sh", "-c", 'read -r _; kill -s KILL -- "-$0"')


class Child:
    """It has a process group of its own, so that Ctrl-C reaches it only when its turn comes."""

    process: subprocess.Popen[bytes]
    _watchdog: subprocess.Popen[bytes] | None = None

    def __init__(
        self, name: str, command: Sequence[str], log: Path, variables: Mapping[str, str]
    ) -> None:
        self.name, self.log = name, log
        self._command, self._variables = command, variables
        self.start()

    def start(self) -> None:
        self._dismiss_watchdog()
        self.trim_log()
        self.started = time.monotonic()
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            self.process = subprocess.Popen(
                self._command,
                env={**os.environ, **self._variables},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=die_with_parent if HAS_DEATH_SIGNAL else None,
            )
        if not HAS_DEATH_SIGNAL:
            self._watchdog = subprocess.Popen(
                [*WATCHDOG, str(self.process.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def output(self) -> str:
        """What it has written since it last started."""
        return self.log.read_bytes()[self._log_start :].decode(errors="replace")

    def trim_log(self) -> None:
        if self.log.exists() and self.log.stat().st_size > MAX_LOG_BYTES:
            self.log.with_suffix(".old.log").write_bytes(self.log.read_bytes())
            os.truncate(self.log, 0)

    def stop(self, patience: float) -> None:
        """Ask it to stop; after ``patience`` seconds, or a further Ctrl-C, kill it."""
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            self.process.wait(patience)
        self.kill()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self._dismiss_watchdog()
        self.process.wait()

    def _dismiss_watchdog(self) -> None:
        """Left waiting, it might one day kill another group of the same number."""
        if self._watchdog:
            with self._watchdog:
                self._watchdog.kill()
            self._watchdog = None
