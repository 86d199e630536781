"""The Celery worker."""

import gc
import logging
import os
import socket
import tempfile
import threading
from contextlib import suppress
from functools import cache
from typing import Any

import billiard
import redis
from celery import Celery, signals
from kombu.exceptions import OperationalError

from boxfarm.farm.broker import TASK, queue_names
from boxfarm.farm.farm import SWEEP_SECONDS, Farm
from boxfarm.farm.job import Line
from boxfarm.farm.store import Crew
from boxfarm.kinds import runnable_kinds
from boxfarm.settings import Settings
from boxfarm_worker.entrant import load_every_solver, polisher
from boxfarm_worker.task import run_turn
from boxfarm_worker.turns import begin_draining

log = logging.getLogger(__name__)


def run_worker(settings: Settings, slots: int) -> int:
    """Work until told to stop, and return the exit status."""
    kinds = runnable_kinds()
    # Loaded before the pool forks, so that every child, and every replacement, starts warm.
    load_every_solver()
    farm = Farm(settings, polisher)
    name = f"{socket.gethostname()}-{os.getpid()}"
    _define_task(farm.celery, settings, name)
    keeper = _Keeper(farm, name, Crew(slots, kinds))
    signals.setup_logging.connect(_keep_our_logging)
    signals.worker_ready.connect(keeper.start)
    signals.worker_shutting_down.connect(keeper.drain)
    # Otherwise the pool makes a temporary folder, which kill -9 would leave behind.
    billiard.current_process()._config["tempdir"] = tempfile.gettempdir()
    gc.freeze()
    worker = farm.celery.Worker(
        hostname=f"boxfarm@{name}",
        concurrency=slots,
        queues=queue_names(kinds),
        without_gossip=True,
        without_mingle=True,
        quiet=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _define_task(app: Celery, settings: Settings, name: str) -> None:
    @cache
    def farm_of(_process: int) -> Farm:
        """A child may be forked while the keeper holds a lock, so it shares no connections."""
        return Farm(settings, polisher)

    def entrant(task: Any, job_id: str, solver: str, line: Line) -> str:
        # The heartbeat reports from another thread, which cannot see the task's request.
        task_id, hostname = task.request.id, task.request.hostname
        farm = farm_of(os.getpid())

        def report(text: str) -> None:
            with (
                suppress(OperationalError, redis.RedisError),
                farm.celery.events.default_dispatcher(hostname=hostname) as events,
            ):
                events.send("task-progress", uuid=task_id, result=text)

        return run_turn(farm, job_id, solver, line, f"{name}:{os.getpid()}", report)

    app.task(name=TASK, bind=True, shared=False)(entrant)


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if anything listens to its signal."""


class _Keeper:
    """Tells the farm that this worker is alive, and sweeps, from a thread of the main process."""

    def __init__(self, farm: Farm, name: str, crew: Crew) -> None:
        self._farm, self._name, self._crew = farm, name, crew
        self._draining = threading.Event()

    def start(self, **_: Any) -> None:
        log.info("worker ready with %d slots", self._crew.slots)
        threading.Thread(target=self._run, daemon=True).start()

    def drain(self, **_: Any) -> None:
        begin_draining()
        self._draining.set()

    def _run(self) -> None:
        lease = self._farm.settings.lease_seconds
        while not self._draining.is_set():
            with suppress(redis.RedisError):
                self._farm.store.announce_worker(self._name, self._crew, lease)
                self._farm.sweep()
            self._draining.wait(5 * SWEEP_SECONDS)
        with suppress(redis.RedisError):
            self._farm.store.announce_worker(self._name, self._crew, 0)
