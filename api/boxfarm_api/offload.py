"""All reading and writing of instances and results, in processes where it holds up no request.

There are two lanes, so that small work never waits behind large. Work starts in the light lane,
calls ``weigh`` as it learns how much data it has, and is begun again in the heavy lane if that is
too much. In each lane, one caller can never have all of the processes.
"""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import cache, partial
from multiprocessing import forkserver
from multiprocessing.context import BaseContext
from typing import TypeVar, TypeVarTuple
from weakref import WeakValueDictionary

from boxfarm.errors import BoxfarmError, FarmError
from boxfarm.farm.farm import Farm
from boxfarm.io.files import GZIP_MAGIC
from boxfarm.kinds.registry import OWN_KINDS, all_kinds
from boxfarm.logs import log_as
from boxfarm.settings import Settings

PROCESSES = 3
"""The most in each lane. All but the first start on demand."""
PROCESSES_PER_CALLER = 2
HEAVY_BYTES = 250_000
"""Unpacked. A workbook of so much takes about half a second to write."""

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

# In each of the processes: the farm's settings, and how much more the work in hand may weigh.
_settings: Settings
_allowance: float


class _TooHeavyError(BoxfarmError):
    """The work must begin again in the heavy lane."""


class Offload:
    def __init__(self, settings: Settings) -> None:
        self._light, self._heavy = _Lane(settings, HEAVY_BYTES), _Lane(settings, float("inf"))

    async def run(
        self,
        caller: str,
        function: Callable[[*Arguments], T],
        *arguments: *Arguments,
        size: int = 0,
    ) -> T:
        """``function`` must change nothing before it has weighed all its data."""
        if size <= HEAVY_BYTES:
            with suppress(_TooHeavyError):
                return await self._light.run(caller, function, *arguments)
        return await self._heavy.run(caller, function, *arguments)

    def close(self) -> None:
        self._light.close()
        self._heavy.close()


class _Lane:
    def __init__(self, settings: Settings, allowance: float) -> None:
        self._settings, self._allowance = settings, allowance
        self._shares: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()
        self._pool = self._start()

    async def run(
        self, caller: str, function: Callable[[*Arguments], T], *arguments: *Arguments
    ) -> T:
        async with self._shares.setdefault(caller, asyncio.Semaphore(PROCESSES_PER_CALLER)):
            pool = self._pool
            try:
                future = pool.submit(_within, self._allowance, partial(function, *arguments))
                return await asyncio.wrap_future(future)
            except BrokenProcessPool:
                if pool is self._pool:
                    self._pool = self._start()
        raise FarmError("the process that was reading the data died; try again", 503)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _start(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(PROCESSES, _context(), _set_up, (self._settings,))
        # Processes start on demand; this makes the demand before the first upload does.
        pool.submit(int)
        return pool


def _context() -> BaseContext:
    """A fork server imports everything once, so that a further process starts at once."""
    kinds = [type(kind).__module__ for name, kind in all_kinds().items() if name in OWN_KINDS]
    try:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([f"{__package__}.app", *kinds])
        forkserver.ensure_running()
    except (ValueError, OSError):
        # There is none on Windows, and its socket needs a temporary folder with a short path.
        return multiprocessing.get_context("spawn")
    return context


# For the functions that are run in the processes


@cache
def own_farm() -> Farm:
    return Farm(_settings)


def allowance() -> float:
    return _allowance


def weigh(num_bytes: float) -> None:
    global _allowance
    if num_bytes > _allowance:
        raise _TooHeavyError
    _allowance -= num_bytes


def weigh_job(job_id: str) -> None:
    if _allowance < float("inf"):
        weigh(own_farm().store.stored_bytes(job_id))
        for value in own_farm().store.read_whole(job_id)[1].values():
            # Gzip ends with the length of what it holds.
            weigh(int.from_bytes(value[-4:], "little") if value.startswith(GZIP_MAGIC) else 0)


def _within(limit: float, work: Callable[[], T]) -> T:
    global _allowance
    _allowance = limit
    return work()


def _set_up(settings: Settings) -> None:
    global _settings
    _settings = settings
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    log_as("api")
    all_kinds()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
