"""Heavy reading and writing in other processes, where it cannot hold up other requests."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import cache
from typing import TypeVar, TypeVarTuple

from starlette.concurrency import run_in_threadpool

from boxfarm.errors import FarmError
from boxfarm.farm.farm import Farm
from boxfarm.kinds.registry import all_kinds
from boxfarm.settings import Settings

PROCESSES = 2
# Parsing holds the interpreter lock for about 15 ms per megabyte.
HEAVY_BYTES = 1_000_000

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_settings: Settings


class Offload:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool = self._start()

    async def run(
        self, function: Callable[[*Arguments], T], *arguments: *Arguments, size: int = HEAVY_BYTES
    ) -> T:
        if size < HEAVY_BYTES:
            return await run_in_threadpool(lambda: function(*arguments))
        pool = self._pool
        try:
            return await asyncio.get_running_loop().run_in_executor(pool, function, *arguments)
        except BrokenProcessPool:
            if pool is self._pool:
                self._pool = self._start()
            raise FarmError("the process that was reading the data died; try again", 503) from None

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _start(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(PROCESSES, context, _set_up, (self._settings,))
        # Processes start on demand; these make the demand before the first upload does.
        for _ in range(PROCESSES):
            pool.submit(int)
        return pool


@cache
def own_farm() -> Farm:
    """For a function that is always run in one of the processes."""
    return Farm(_settings)


def _set_up(settings: Settings) -> None:
    global _settings
    _settings = settings
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    all_kinds()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
