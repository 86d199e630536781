"""Getting kernels ready before any clock starts: from the cache, or else on every core at once.

A *warm-up* is a function that calls some kernels on a tiny problem. Numba compiles on one thread,
so the cores are used by having other processes run some of the warm-ups, which fills the cache.
"""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from numba.core import event

from boxfarm.cores import num_cores
from boxfarm.errors import BoxfarmError
from boxfarm_worker.jit.cache import cache_folder
from boxfarm_worker.orphans import die_with_parent

WarmUp = Callable[[], None]
Report = Callable[[str], None]

BACKGROUND_NICENESS = 19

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
    """This process takes its share, and loads the rest once the others have compiled it."""
    work = _Work(cold, report)
    own = work.take()
    helpers = work.start_helpers(num_cores() - 1, niceness=0)
    while own:
        _run(own)
        work.tick()
        own = work.take()
    for helper in helpers:
        helper.join()
    # Whatever another process failed at fails here, where its error can be shown.
    for warm_up in cold:
        _run(warm_up)


def compile_in_background(cold: Sequence[WarmUp], report: Report) -> None:
    """Fill the cache with whatever time the cores have to spare."""
    _Work(cold, report).start_helpers(num_cores(), BACKGROUND_NICENESS)


class _Work:
    """Warm-ups that several threads take from, each to be run once."""

    def __init__(self, warm_ups: Sequence[WarmUp], report: Report) -> None:
        self._left, self._report = deque(warm_ups), report
        self._total, self._done, self._lock = len(warm_ups), 0, threading.Lock()

    def take(self) -> WarmUp | None:
        with self._lock:
            return self._left.popleft() if self._left else None

    def start_helpers(self, most: int, niceness: int) -> list[threading.Thread]:
        count = min(most, len(self._left))
        helpers = [
            threading.Thread(target=self._help, args=(niceness,), daemon=True) for _ in range(count)
        ]
        for helper in helpers:
            helper.start()
        return helpers

    def tick(self) -> None:
        with self._lock:
            self._done += 1
            self._report(f"Compiled {self._done} of {self._total} parts of the solvers.")

    def _help(self, niceness: int) -> None:
        variables = {"NUMBA_CACHE_DIR": str(Path(cache_folder(__name__)).parent)}
        while warm_up := self.take():
            name = f"{warm_up.__module__}:{getattr(warm_up, '__qualname__', '')}"
            with suppress(OSError):
                subprocess.run(
                    [sys.executable, "-P", "-m", __name__, name, str(niceness)],
                    env=os.environ | variables,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    check=False,
                )
            self.tick()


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
