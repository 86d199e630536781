"""The Celery worker."""

import gc
import multiprocessing
import os
import socket
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import redis
from celery import Celery, signals
from kombu.exceptions import OperationalError

from boxfarm.farm.broker import TASK, queue_names
from boxfarm.farm.celery_app import celery_app
from boxfarm.farm.farm import Farm
from boxfarm.farm.job import Queue
from boxfarm.farm.store import WorkerInfo
from boxfarm.kinds.registry import runnable_kinds
from boxfarm.settings import Settings
from boxfarm_worker.runtime.entrant import load_every_solver, polisher
from boxfarm_worker.runtime.heartbeat import Heartbeat
from boxfarm_worker.runtime.queue_order import follow_schedule
from boxfarm_worker.runtime.task import TurnFailedError, run_turn


def run_worker(settings: Settings, slots: int, health_file: Path | None = None) -> int:
    """Work until told to stop, and return the exit status."""
    kinds = runnable_kinds()
    # Loaded before the pool forks, so that every child, and every replacement, starts warm.
    load_every_solver()
    farm = Farm(settings, polisher)
    name = f"{socket.gethostname()}-{os.getpid()}"
    app = celery_app(settings.redis_url.get_secret_value())
    follow_schedule(app)
    _define_task(app, settings, name)
    heartbeat = Heartbeat(farm, name, WorkerInfo(slots, kinds), health_file)
    signals.setup_logging.connect(_keep_our_logging)
    signals.worker_ready.connect(heartbeat.start)
    signals.worker_shutting_down.connect(heartbeat.drain)
    # Otherwise the pool makes a temporary folder, which kill -9 would leave behind.
    vars(multiprocessing.current_process())["_config"]["tempdir"] = tempfile.gettempdir()
    gc.freeze()
    worker = app.Worker(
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
                app.events.default_dispatcher(hostname=hostname) as events,
            ):
                events.send("task-progress", uuid=task_id, result=text)

        return run_turn(farm, job_id, solver, queue, f"{name}:{os.getpid()}", report)

    app.task(name=TASK, bind=True, shared=False, throws=(TurnFailedError,))(entrant)


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if anything listens to its signal."""
