"""Celery's queues. A message only wakes a worker; what is to be done lies in the store."""

import json
from collections.abc import Iterable
from typing import Any, get_args

from celery import Celery

from boxfarm.farm.job import Job, Message, Queue
from boxfarm.farm.store import Store
from boxfarm.models.options import PRIORITIES

TASK = "boxfarm.entrant"
"""The name of the one Celery task. Its arguments are a job's id, a solver and a ``Queue``."""
SEPARATOR = ":"
"""Between a queue's name and its priority, in the keys of Celery's lists."""
HARD_LIMIT_MARGIN = 120
"""Seconds beyond the job's time limit after which Celery kills a turn's process.

Only an entrant that hangs while holding the interpreter lock ever gets that far.
"""


def queue_name(kind: str, queue: Queue) -> str:
    """Workers read their queues in the order of these names, within each priority."""
    return f"boxfarm.{get_args(Queue).index(queue)}-{queue}.{kind}"


def queue_names(kinds: Iterable[str]) -> list[str]:
    return [queue_name(kind, queue) for kind in kinds for queue in get_args(Queue)]


class Broker:
    def __init__(self, app: Celery, store: Store) -> None:
        self._app = app
        self._redis: Any = store.redis

    def send(self, job: Job, message: Message) -> None:
        options = job.race.options
        self._app.send_task(
            TASK,
            args=[job.id, message.solver, message.queue],
            queue=queue_name(job.kind, message.queue),
            priority=_celery_priority(options.priority),
            time_limit=options.time_limit + HARD_LIMIT_MARGIN,
            shadow=f"{job.kind}.{message.solver}",
            argsrepr=f"job {job.id}",
            kwargsrepr="",
            headers={"sent": message.sent},
        )

    def is_lost(self, job: Job, message: Message) -> bool:
        """Queues are first in, first out, so a message older than its queue's oldest is gone."""
        key = _list_key(queue_name(job.kind, message.queue), job.race.options.priority)
        oldest = self._redis.lindex(key, -1)
        return oldest is None or json.loads(oldest)["headers"].get("sent", 0) > message.sent

    def has_messages(self, kinds: Iterable[str], lowest_priority: int) -> bool:
        priorities = PRIORITIES[lowest_priority:]
        keys = [_list_key(queue, level) for queue in queue_names(kinds) for level in priorities]
        return bool(keys and self._redis.exists(*keys))


def _celery_priority(priority: int) -> int:
    """Celery serves 0 first."""
    return PRIORITIES[-1] - priority


def _list_key(queue: str, priority: int) -> str:
    level = _celery_priority(priority)
    return f"{queue}{SEPARATOR}{level}" if level else queue
