"""Getting kernels ready before any clock starts: from the cache, or else on every core at once.

A *warm-up* is a function that calls some kernels on a tiny problem. Numba compiles on one thread,
so the cores are used by having other processes run some of the warm-ups, which fills the cache.
"""

import logging
import os
import re
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from numba.core import event

from boxfarm.cores import num_cores
from boxfarm.errors import BoxfarmError
from boxfarm.locks import lock
from boxfarm_worker.jit.cache import cache_folder
from boxfarm_worker.orphans import die_with_parent

WarmUp = Callable[[], None]
Report = Callable[[str], None]

BACKGROUND_NICENESS = 19
POLL_SECONDS = 0.1

log = logging.getLogger(__name__)

_warm: set[WarmUp] = set()


class NotCachedError(BoxfarmError):
    """Stops a warm-up at the first kernel that would have to be compiled."""


def load_cached(warm_ups: Iterable[WarmUp]) -> list[WarmUp]:
    """Run those whose kernels are all in the cache, and return the others."""
    cold = []
    for warm_up in dict.fromkeys(warm_ups):
        if warm_up not in _warm:
            try:
                with event.install_listener("numba:compile", _Refusal()):
                    _run(warm_up)
            except NotCachedError:
                cold.append(warm_up)
    return cold


def compile_now(cold: Sequence[WarmUp], report: Report) -> None:
    """This process takes its share, and loads the rest once others have compiled it."""
    work = _Work(cold, report, niceness=0)
    helpers = work.start_helpers(min(num_cores(), len(cold)) - 1)
    work.work_through(_run)
    for helper in helpers:
        helper.join()
    # Whatever another process failed at fails here, where its error can be shown.
    for warm_up in cold:
        _run(warm_up)


def compile_in_background(cold: Sequence[WarmUp], report: Report) -> None:
    """Fill the cache with whatever time the cores have to spare."""
    _Work(cold, report, BACKGROUND_NICENESS).start_helpers(min(num_cores(), len(cold)))


class _Work:
    """Warm-ups that several threads take from.

    A lock on each keeps the machine's other slots from compiling it too. Each niceness has locks of
    its own, so that no job waits for a process that gets no time.
    """

    def __init__(self, warm_ups: Sequence[WarmUp], report: Report, niceness: int) -> None:
        self._left, self._report, self._niceness = deque(warm_ups), report, niceness
        self._total, self._done = len(warm_ups), count(1)

    def start_helpers(self, number: int) -> list[threading.Thread]:
        work = partial(self.work_through, self._run_elsewhere)
        helpers = [threading.Thread(target=work, daemon=True) for _ in range(number)]
        for helper in helpers:
            helper.start()
        return helpers

    def work_through(self, run: Callable[[WarmUp], None]) -> None:
        while warm_up := self._take():
            name = f"{_name(warm_up).replace(':', '.')}.{self._niceness}.lock"
            with (_cache_root() / re.sub(r"[^\w.]", "", name)).open("a") as file:
                try:
                    lock(file)
                except BlockingIOError:
                    self._left.append(warm_up)
                    time.sleep(POLL_SECONDS)
                    continue
                run(warm_up)
            self._report(f"Compiled {next(self._done)} of {self._total} parts of the solvers.")

    def _take(self) -> WarmUp | None:
        with suppress(IndexError):
            return self._left.popleft()
        return None

    def _run_elsewhere(self, warm_up: WarmUp) -> None:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, _name(warm_up), str(self._niceness)],
            env=os.environ | {"NUMBA_CACHE_DIR": str(_cache_root())},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        if done.returncode:
            log.info("%s is left to whoever needs it (status %d)", _name(warm_up), done.returncode)


def _name(warm_up: WarmUp) -> str:
    return f"{warm_up.__module__}:{getattr(warm_up, '__qualname__', '')}"


def _cache_root() -> Path:
    return Path(cache_folder(__name__)).parent


class _Refusal(event.Listener):  # type: ignore[misc]
    """Listeners hear every thread, and another may be compiling on purpose."""

    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _event: Any) -> None:
        if threading.current_thread() is self._thread:
            raise NotCachedError

    def on_end(self, _event: Any) -> None:
        pass


def _run(warm_up: WarmUp) -> None:
    if warm_up not in _warm:
        warm_up()
        _warm.add(warm_up)


if __name__ == "__main__":
    die_with_parent()
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[2]))
    resolve_name(sys.argv[1])()
