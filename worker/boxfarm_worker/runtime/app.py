"""The Celery worker."""

import gc
import logging
import os
import socket
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import redis
from celery import Celery, signals
from kombu.exceptions import OperationalError

from boxfarm.farm.broker import TASK, queue_names
from boxfarm.farm.celery_app import celery_app
from boxfarm.farm.farm import Farm
from boxfarm.farm.store import WorkerInfo
from boxfarm.kinds.registry import runnable_kinds
from boxfarm.logs import log_as
from boxfarm.settings import Settings
from boxfarm_worker.jit.warming import compile_in_background, load_cached
from boxfarm_worker.milp.idle import keep_idle_children
from boxfarm_worker.runtime.entrant import polisher
from boxfarm_worker.runtime.heartbeat import Heartbeat
from boxfarm_worker.runtime.loading import every_warm_up
from boxfarm_worker.runtime.pool import slot_pool
from boxfarm_worker.runtime.queue_order import follow_schedule
from boxfarm_worker.runtime.task import TurnFailedError, run_turn

log = logging.getLogger(__name__)


def run_worker(settings: Settings, slots: int, health_file: Path | None = None) -> int:
    """Work until told to stop, and return the exit status."""
    kinds = runnable_kinds()
    name = f"{socket.gethostname()}-{os.getpid()}"
    app = _loaded_app(settings, name)
    heartbeat = Heartbeat(Farm(settings, polisher), name, WorkerInfo(slots, kinds), health_file)
    signals.worker_ready.connect(heartbeat.start)
    signals.worker_ready.connect(_compile_the_rest)
    signals.worker_shutting_down.connect(heartbeat.drain)
    worker = app.Worker(
        hostname=f"boxfarm@{name}",
        pool_cls=slot_pool(partial(_set_up_spawned_slot, settings, name)),
        concurrency=slots,
        queues=queue_names(kinds),
        without_gossip=True,
        without_mingle=True,
        quiet=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _loaded_app(settings: Settings, name: str) -> Celery:
    """The app with its task, in a process that has loaded every solver and each cached kernel."""
    load_cached(every_warm_up())
    app = celery_app(settings.redis_url.get_secret_value())
    follow_schedule(app)
    _define_task(app, settings, name)
    signals.setup_logging.connect(_keep_our_logging)
    signals.worker_process_init.connect(_prepare_slot)
    gc.freeze()
    return app


def _set_up_spawned_slot(settings: Settings, name: str) -> Celery:
    log_as("worker")
    return _loaded_app(settings, name)


def _compile_the_rest(**_: Any) -> None:
    """Jobs are taken meanwhile. One whose kernels are not there yet compiles them itself."""
    compile_in_background(load_cached(every_warm_up()), partial(log.info, "background: %s"))


def _prepare_slot(**_: Any) -> None:
    keep_idle_children()


def _define_task(app: Celery, settings: Settings, name: str) -> None:
    @cache
    def farm_of(_process: int) -> Farm:
        """A child may be forked while the heartbeat holds a lock, so it shares no connections."""
        return Farm(settings, polisher)

    def entrant(task: Any, job_id: str, solver: str) -> str:
        # The heartbeat reports from another thread, which cannot see the task's request.
        task_id, hostname = task.request.id, task.request.hostname
        farm = farm_of(os.getpid())

        def report(text: str) -> None:
            with (
                suppress(OperationalError, redis.RedisError),
                app.events.default_dispatcher(hostname=hostname) as events,
            ):
                events.send("task-progress", uuid=task_id, result=text)

        return run_turn(farm, job_id, solver, f"{name}:{os.getpid()}", report)

    app.task(name=TASK, bind=True, shared=False, throws=(TurnFailedError,))(entrant)


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if anything listens to its signal."""
