"""Stopwatches and tables."""

import compileall
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from statistics import median
from typing import NamedTuple, TypeVar

from boxfarm_cli.supervisor.child import BOXFARM

T = TypeVar("T")

REPEAT_BELOW_SECONDS = 3


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def typical(run: Callable[[int], T], seconds: Callable[[T], float], repeats: int = 5) -> T:
    """The median of runs with the seeds 0, 1, ...; a slow run is made only once."""
    runs = [run(0)]
    if seconds(runs[0]) < REPEAT_BELOW_SECONDS:
        runs += map(run, range(1, repeats))
    return sorted(runs, key=seconds)[len(runs) // 2]


def median_seconds(action: Callable[[], object], repeats: int) -> float:
    return median(timed(action) for _ in range(repeats))


def command(*arguments: object) -> Cost:
    """The wall time and peak memory of one `boxfarm` command, which must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [*BOXFARM, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6)


def install() -> None:
    """Compile as `pip install` and `boxfarm compile` do, so that neither is left to a timed run."""
    for package in "boxfarm", "boxfarm_api", "boxfarm_cli", "boxfarm_worker":
        compileall.compile_dir(import_module(package).__path__[0], quiet=1)
    command("compile")


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(columns)
    row(["---"] * len(columns))


def row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(_cell, cells)), "|", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return "-" if value is None else str(value)


def a_core_each() -> ProcessPoolExecutor:
    """Two processes, each held to a core of its own."""
    cores: multiprocessing.SimpleQueue[int] = multiprocessing.SimpleQueue()
    for core in (available := sorted(os.sched_getaffinity(0))[:2]):
        cores.put(core)
    return ProcessPoolExecutor(len(available), initializer=_take_core, initargs=(cores,))


def _take_core(cores: "multiprocessing.SimpleQueue[int]") -> None:
    os.sched_setaffinity(0, [cores.get()])
