"""Running CBC's executable, and following its log."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

from boxfarm.errors import BoxfarmError
from boxfarm.platforms import IS_POSIX
from boxfarm_worker.milp.cbc_files import Files
from boxfarm_worker.milp.serving import Run
from boxfarm_worker.orphans import HAS_DEATH_SIGNAL, die_with_parent

POLL_SECONDS = 0.02
# CBC is killed this long before the parent's grace ends, so that it is reaped and not orphaned.
REAP_SECONDS = 0.1


class Cbc:
    """A context in which CBC runs."""

    def __init__(self, run: Run, command: list[str], files: Files) -> None:
        self._run = run
        self._deadline: float | None = None
        self._lines: SimpleQueue[str | None] = SimpleQueue()
        # To anything but a terminal, CBC writes its log only every 4 KB.
        log, output = os.openpty() if IS_POSIX else os.pipe()
        try:
            self._process = run.start_helper(
                lambda: subprocess.Popen(
                    command,
                    cwd=files.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    pass_fds=files.descriptors,
                    preexec_fn=die_with_parent if HAS_DEATH_SIGNAL else None,
                )
            )
        except OSError as error:
            raise BoxfarmError(f"CBC could not be started: {error.strerror}") from None
        finally:
            os.close(output)
        threading.Thread(target=self._read, args=(log,), daemon=True).start()

    def __enter__(self) -> "Cbc":
        return self

    def __exit__(self, *_error: object) -> None:
        self._process.kill()
        self._process.wait()

    @property
    def was_interrupted(self) -> bool:
        return self._deadline is not None

    def lines(self) -> Iterator[str]:
        """The log until CBC ends, which it is made to do once the run is stopped."""
        while True:
            self._heed_stop()
            try:
                line = self._lines.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            if line is None:
                break
            yield line
        if self._process.wait() and not self.was_interrupted:
            raise BoxfarmError(f"CBC ended with status {self._process.returncode}")

    def _heed_stop(self) -> None:
        if self._deadline is not None:
            if time.monotonic() > self._deadline:
                self._process.kill()
        elif self._run.stop.is_set():
            self._deadline = time.monotonic() + self._run.request.grace - REAP_SECONDS
            if IS_POSIX:
                self._process.send_signal(signal.SIGINT)
            else:
                self._process.kill()

    def _read(self, log: int) -> None:
        # An error is how Linux tells that a terminal's other end has closed.
        with suppress(OSError), os.fdopen(log, "rb") as file:
            for line in file:
                self._lines.put(line.decode(errors="replace").rstrip())
        self._lines.put(None)
