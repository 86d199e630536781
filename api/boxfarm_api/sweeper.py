"""The API's part in sweeping. A job that is slow to close goes to the offload processes."""

import asyncio
import logging
import threading
from contextlib import suppress

import redis

from boxfarm.errors import FarmError
from boxfarm.farm.farm import SWEEP_SECONDS, Farm
from boxfarm_api.offload import Offload, own_farm, weigh_job

log = logging.getLogger(__name__)


class Sweeper:
    def __init__(self, farm: Farm, offload: Offload) -> None:
        self._farm, self._offload, self._loop = farm, offload, asyncio.get_running_loop()
        self._closing: set[str] = set()
        self._stopped = threading.Event()
        farm.close_elsewhere = self._close_soon
        threading.Thread(target=self._sweep, daemon=True).start()

    def close(self) -> None:
        self._stopped.set()

    def _sweep(self) -> None:
        while not self._stopped.wait(SWEEP_SECONDS):
            with suppress(redis.RedisError):
                self._farm.sweep()

    def _close_soon(self, job_id: str) -> None:
        if job_id not in self._closing:
            self._closing.add(job_id)
            asyncio.run_coroutine_threadsafe(self._close(job_id), self._loop)

    async def _close(self, job_id: str) -> None:
        try:
            with suppress(FarmError, redis.RedisError):
                await self._offload.run("the sweep", _close, job_id)
        except Exception:
            log.exception("the result could not be written", extra={"job": job_id})
        finally:
            self._closing.discard(job_id)


def _close(job_id: str) -> None:
    weigh_job(job_id)
    own_farm().settle(job_id, lambda _job, _now: None)
