"""What a worker's main process does beside handing out turns."""

import logging
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import redis
from celery import signals

from boxfarm.farm.farm import Farm
from boxfarm.farm.server import risks
from boxfarm.farm.store import WorkerInfo
from boxfarm_worker.runtime.draining import begin_draining
from boxfarm_worker.runtime.probes import touch

ANNOUNCE_SECONDS = 1
"""How often a worker announces itself, and how often it sweeps."""
STALL_SECONDS = 10
"""The silence after which Celery's consumer, which beats every 2 s, counts as taking no work."""

log = logging.getLogger(__name__)


class Heartbeat:
    """Tells the farm that this worker is alive, and sweeps, from threads of the main process."""

    def __init__(self, farm: Farm, name: str, info: WorkerInfo, health_file: Path | None) -> None:
        self._farm, self._name, self._info = farm, name, info
        self._health_file = health_file
        self._draining = threading.Event()
        self._consumer_seen = time.monotonic()
        signals.heartbeat_sent.connect(self._see_consumer)

    def start(self, **_: Any) -> None:
        self._see_consumer()
        log.info("worker ready with %d slots", self._info.slots)
        with suppress(redis.RedisError):
            for risk in risks(self._farm.store.redis):
                log.warning("this Redis can lose jobs: %s", risk)
        # Apart, since a sweep that has to write a large result takes many seconds.
        for loop in self._announce, self._sweep:
            threading.Thread(target=loop, daemon=True).start()

    def drain(self, **_: Any) -> None:
        begin_draining()
        self._draining.set()

    def _see_consumer(self, **_: Any) -> None:
        self._consumer_seen = time.monotonic()

    def _sweep(self) -> None:
        while not self._draining.wait(ANNOUNCE_SECONDS):
            with suppress(redis.RedisError):
                self._farm.sweep()

    def _announce(self) -> None:
        lease = self._farm.settings.lease_seconds
        while not self._draining.is_set():
            if time.monotonic() < self._consumer_seen + STALL_SECONDS:
                # Announcing is a write, which a replica or a Redis with a full disk refuses.
                with suppress(redis.RedisError):
                    self._farm.store.announce_worker(self._name, self._info, lease)
                    if self._health_file:
                        touch(self._health_file)
            self._draining.wait(min(ANNOUNCE_SECONDS, lease / 2))
        with suppress(redis.RedisError):
            self._farm.store.announce_worker(self._name, self._info, 0)
