"""The parent's end of a solver process. No call waits for long, whatever the child does."""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO

from boxfarm.errors import BoxfarmError
from boxfarm.io.msgpack import pack, unpack
from boxfarm.platforms import IS_POSIX
from boxfarm_worker.milp.messages import Command, Report, read_message, write_message

EXIT_SECONDS = 0.5
"""Without process groups, how long a child has to end what it started, and then itself."""


class SolverDiedError(BoxfarmError):
    """A solver's process ended in the middle of its work."""


class Channel:
    """A thread serves each pipe, since Windows cannot poll one."""

    def __init__(self, name: str, module: str) -> None:
        self._name = name
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by kill)
        # The child makes this only if it needs it, and whichever of the two lives on removes it.
        self._folder = Path(tempfile.gettempdir(), f"boxfarm-{secrets.token_hex(8)}")
        # A Celery pool child may not use multiprocessing. The new process group keeps the
        # terminal's Ctrl-C from the child, and lets one signal reach all that the child starts.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", module, self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            process_group=0 if IS_POSIX else None,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        # In both queues, None is the end.
        self._unsent: SimpleQueue[bytes | None] = SimpleQueue()
        self._received: SimpleQueue[bytes | None] = SimpleQueue()
        self._num_queued = self._num_written = 0
        self._has_ended = False
        for serve, pipe in (self._write, self._child.stdin), (self._read, self._child.stdout):
            threading.Thread(target=serve, args=(pipe,), daemon=True).start()

    @property
    def is_sending(self) -> bool:
        return self._num_written < self._num_queued

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def send(self, command: Command) -> None:
        self._num_queued += 1
        self._unsent.put(pack(command))

    def receive(self, timeout: float) -> list[Report]:
        """The reports that have come, waiting at most ``timeout`` for the first."""
        reports: list[Report] = []
        with suppress(Empty):
            while not self._has_ended:
                if (message := self._received.get(not reports, timeout)) is None:
                    self._has_ended = True
                else:
                    reports.append(unpack(message, Report))
        if self._has_ended and not reports:
            raise self._death()
        return reports

    def kill(self) -> None:
        self._kill_family()
        self._errors.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _write(self, commands: IO[bytes]) -> None:
        # A broken pipe means a dead child, which the reader reports.
        with suppress(OSError), commands:
            while (message := self._unsent.get()) is not None:
                write_message(commands, message)
                self._num_written += 1
                del message

    def _read(self, reports: IO[bytes]) -> None:
        try:
            with reports:
                while (message := read_message(reports)) is not None:
                    self._received.put(message)
        finally:
            self._received.put(None)

    def _kill_family(self) -> None:
        self._unsent.put(None)
        # Once the child is reaped, its number may be another process's.
        if self._child.returncode is not None:
            return
        if IS_POSIX:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
        else:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(EXIT_SECONDS)
            self._child.kill()
        self._child.wait()

    def _death(self) -> SolverDiedError:
        self._kill_family()
        status = self._child.returncode
        fate = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        return SolverDiedError(": ".join([f"the {self._name} process {fate}", *last_words]))
