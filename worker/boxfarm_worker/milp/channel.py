"""The parent's end of a solver process. No call waits for long, whatever the child does."""

import os
import selectors
import signal
import subprocess
import sys
import tempfile
from collections import deque
from contextlib import suppress

from boxfarm.errors import BoxfarmError
from boxfarm.io.msgpack import pack, unpack
from boxfarm_worker.milp.messages import HEADER, Command, Report, take_message

CHUNK_BYTES = 1 << 16


class SolverDiedError(BoxfarmError):
    """A solver's process ended in the middle of its work."""


class Channel:
    def __init__(self, name: str, module: str) -> None:
        self._name = name
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by kill)
        # A Celery pool child may not use multiprocessing. The new process group keeps the
        # terminal's Ctrl-C from the child, and lets one signal reach all that the child starts.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            bufsize=0,
            process_group=0,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        assert self._child.stdin and self._child.stdout
        self._commands, self._reports = self._child.stdin, self._child.stdout
        os.set_blocking(self._commands.fileno(), False)
        self._unsent: deque[memoryview] = deque()
        self._received = bytearray()

    @property
    def is_sending(self) -> bool:
        return bool(self._unsent)

    def send(self, command: Command) -> None:
        """Queue a command for ``exchange`` to write."""
        packed = pack(command)
        self._unsent += memoryview(HEADER.pack(len(packed))), memoryview(packed)

    def exchange(self, timeout: float) -> list[Report]:
        """Write and read what the pipes allow, waiting at most ``timeout`` for either."""
        with selectors.PollSelector() as selector:
            selector.register(self._reports, selectors.EVENT_READ, self._read)
            if self._unsent:
                selector.register(self._commands, selectors.EVENT_WRITE, self._write)
            for key, _ in selector.select(timeout):
                key.data()
        messages = iter(lambda: take_message(self._received), None)
        return [unpack(message, Report) for message in messages]

    def kill(self) -> None:
        self._kill_group()
        for file in self._commands, self._reports, self._errors:
            file.close()

    def _write(self) -> None:
        try:
            written = os.write(self._commands.fileno(), self._unsent[0])
        except BlockingIOError:
            return
        except BrokenPipeError:
            raise self._death() from None
        if rest := self._unsent.popleft()[written:]:
            self._unsent.appendleft(rest)

    def _read(self) -> None:
        chunk = os.read(self._reports.fileno(), CHUNK_BYTES)
        if not chunk:
            raise self._death()
        self._received += chunk

    def _kill_group(self) -> None:
        # Once the child is reaped, its number may be another process's.
        if self._child.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.wait()

    def _death(self) -> SolverDiedError:
        self._kill_group()
        status = self._child.returncode
        fate = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        return SolverDiedError(": ".join([f"the {self._name} process {fate}", *last_words]))
