"""Celery's pool of slots, made to work alike whether billiard forks them or spawns them.

A spawned slot, as on macOS, is a new interpreter: it has only what is pickled for it here.
"""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Callable
from ctypes import c_double
from dataclasses import dataclass
from typing import Any

import billiard
import billiard.spawn
from celery import Celery
from celery.concurrency.asynpool import AsynPool
from celery.concurrency.prefork import TaskPool, process_initializer
from celery.worker.state import maybe_shutdown

from boxfarm.errors import BoxfarmError
from boxfarm_worker.runtime.draining import share_draining

START_SECONDS = 600
"""How long a slot may take to start. A spawned one has to load every solver."""
POLL_SECONDS = 0.1


@dataclass(frozen=True)
class _Inheritance:
    """What a slot is given by its worker."""

    start_method: str
    set_up: Callable[[], Celery]
    drain_began: c_double
    lifeline: Any
    """The reading end of a pipe that ends when the worker does."""


def slot_pool(set_up: Callable[[], Celery]) -> type:
    """A pool class for ``app.Worker``. Its start ends only when every slot can take a task.

    ``set_up`` is pickled, and gives a spawned slot the app and all else that a forked one inherits.
    """
    # Otherwise shared memory makes a temporary folder, which kill -9 would leave behind.
    vars(multiprocessing.current_process())["_config"]["tempdir"] = tempfile.gettempdir()
    share_draining(drain_began := billiard.RawValue(c_double))
    lifeline, held_end = billiard.Pipe(duplex=False)
    os.register_at_fork(after_in_child=held_end.close)
    inheritance = _Inheritance(billiard.get_start_method(), set_up, drain_began, lifeline)
    if inheritance.start_method != "fork":
        _mend_spawning()

    class SlotPool(TaskPool):  # type: ignore[misc]
        def Pool(self, **options: Any) -> Any:  # noqa: N802 (Celery's name)
            app, hostname = options["initargs"]
            # A pickled app would come without its tasks.
            inherited_app = app if inheritance.start_method == "fork" else None
            ours = {
                "initializer": _start_slot,
                "initargs": (inheritance, inherited_app, hostname),
                "proc_alive_timeout": START_SECONDS,
            }
            return AsynPool(**options | ours)

        def on_start(self) -> None:
            super().on_start()
            for slot in self._pool._pool:
                _await_slot(slot)

    return SlotPool


def _mend_spawning() -> None:
    # A slot starts as `python -c`, which would import from the working directory.
    os.environ["PYTHONSAFEPATH"] = "1"
    describe = billiard.spawn.get_preparation_data

    def without_start_method(name: str) -> dict[str, Any]:
        # Billiard dies setting it in a child whose sitecustomize has set it, so the slot does that.
        return {key: value for key, value in describe(name).items() if key != "start_method"}

    billiard.spawn.get_preparation_data = without_start_method


def _await_slot(slot: Any) -> None:
    """Its first message says that it is up, and is left for Celery to read."""
    while not slot.outq._reader.poll(POLL_SECONDS):
        maybe_shutdown()
        if not slot.is_alive():
            raise BoxfarmError(f"a slot could not start: it ended with status {slot.exitcode}")


def _start_slot(inheritance: _Inheritance, app: Celery | None, hostname: str) -> None:
    # A terminal's Ctrl-C is for the worker, which then drains.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_worker, args=(inheritance.lifeline,), daemon=True).start()
    billiard.set_start_method(inheritance.start_method, force=True)
    share_draining(inheritance.drain_began)
    process_initializer(app or inheritance.set_up(), hostname)


def _exit_with_worker(lifeline: Any) -> None:
    """Celery arranges this on Linux only."""
    lifeline.poll(None)
    os._exit(1)
