"""The Celery worker."""

import gc
import logging
import multiprocessing
import os
import socket
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import redis
from celery import Celery, signals
from kombu.exceptions import OperationalError

from boxfarm.farm.broker import TASK, queue_names
from boxfarm.farm.farm import Farm
from boxfarm.farm.job import Queue
from boxfarm.farm.store import WorkerInfo
from boxfarm.kinds.registry import runnable_kinds
from boxfarm.settings import Settings
from boxfarm_worker.runtime.entrant import load_every_solver, polisher
from boxfarm_worker.runtime.task import run_turn
from boxfarm_worker.runtime.turns import begin_draining

HEARTBEAT_SECONDS = 1
"""How often a worker announces itself, and how often it sweeps."""

log = logging.getLogger(__name__)


def run_worker(settings: Settings, slots: int, health_file: Path | None = None) -> int:
    """Work until told to stop, and return the exit status."""
    kinds = runnable_kinds()
    # Loaded before the pool forks, so that every child, and every replacement, starts warm.
    load_every_solver()
    farm = Farm(settings, polisher)
    name = f"{socket.gethostname()}-{os.getpid()}"
    _define_task(farm.celery, settings, name)
    heartbeat = _Heartbeat(farm, name, WorkerInfo(slots, kinds), health_file)
    signals.setup_logging.connect(_keep_our_logging)
    signals.worker_ready.connect(heartbeat.start)
    signals.worker_shutting_down.connect(heartbeat.drain)
    # Otherwise the pool makes a temporary folder, which kill -9 would leave behind.
    vars(multiprocessing.current_process())["_config"]["tempdir"] = tempfile.gettempdir()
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
        """A child may be forked while the heartbeat holds a lock, so it shares no connections."""
        return Farm(settings, polisher)

    def entrant(task: Any, job_id: str, solver: str, queue: Queue) -> str:
        # The heartbeat reports from another thread, which cannot see the task's request.
        task_id, hostname = task.request.id, task.request.hostname
        farm = farm_of(os.getpid())

        def report(text: str) -> None:
            with (
                suppress(OperationalError, redis.RedisError),
                farm.celery.events.default_dispatcher(hostname=hostname) as events,
            ):
                events.send("task-progress", uuid=task_id, result=text)

        return run_turn(farm, job_id, solver, queue, f"{name}:{os.getpid()}", report)

    app.task(name=TASK, bind=True, shared=False)(entrant)


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if anything listens to its signal."""


class _Heartbeat:
    """Tells the farm that this worker is alive, and sweeps, from threads of the main process."""

    def __init__(self, farm: Farm, name: str, info: WorkerInfo, health_file: Path | None) -> None:
        self._farm, self._name, self._info = farm, name, info
        self._health_file = health_file
        self._draining = threading.Event()

    def start(self, **_: Any) -> None:
        log.info("worker ready with %d slots", self._info.slots)
        with suppress(redis.RedisError):
            for risk in self._farm.store.risks():
                log.warning("this Redis can lose jobs: %s", risk)
        # Apart, since a sweep that has to write a large result takes many seconds.
        for loop in self._announce, self._sweep:
            threading.Thread(target=loop, daemon=True).start()

    def drain(self, **_: Any) -> None:
        begin_draining()
        self._draining.set()

    def _sweep(self) -> None:
        while not self._draining.wait(HEARTBEAT_SECONDS):
            with suppress(redis.RedisError):
                self._farm.sweep()

    def _announce(self) -> None:
        lease = self._farm.settings.lease_seconds
        while not self._draining.is_set():
            with suppress(redis.RedisError, OSError):
                self._farm.store.announce_worker(self._name, self._info, lease)
                if self._health_file:
                    self._health_file.touch()
            self._draining.wait(min(HEARTBEAT_SECONDS, lease / 2))
        with suppress(redis.RedisError):
            self._farm.store.announce_worker(self._name, self._info, 0)
