"""Gaps and savings of delivery routing: python -m benchmarks.delivery FOLDER PART.

FOLDER holds Augerat's set A from CVRPLIB, each .vrp file beside its .sol file. Two runs go at once,
each held to one core.
"""

import argparse
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any

from benchmarks.measuring import a_core_each, heading, row
from boxfarm import Options, read_instance, solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.kind import KIND
from boxfarm_worker.runtime.loading import warm, warm_ups
from boxfarm_worker.solvers.delivery.rolling import simulate

Figures = list[float]

SOLVERS = ("alns", "joint", "strings")
WEEK_DAYS = 5


def single_day(file: Path) -> Figures:
    """The known optimum, our cost, and the gap in per cent."""
    stated = re.search(r"Cost:? (\d+)", file.with_suffix(".sol").read_text())
    assert stated, f"{file} has no known cost"
    cost = solve(read_instance(file, kind="delivery"), time_limit=5).objective
    assert cost is not None
    return [int(stated[1]), cost, 100 * (cost / int(stated[1]) - 1)]


def week(files: Sequence[Path], seed: int) -> Figures:
    """Both savings are against the better of two same-day plans. The other files are history."""
    days = _days(files, seed)
    history = [file for file in files if file not in days]
    complete = solve(read_instance(days, kind="delivery"), time_limit=30)
    with_history = KIND.parse(document_of(read_instance(days, kind="delivery", history=history)))
    rolled = simulate(with_history, Options(time_limit=10))
    same_day = min(filter(None, [complete.metrics["same_day_cost"], rolled.same_day_cost]))
    savings = [_saving(cost, same_day) for cost in (complete.objective, rolled.total_cost)]
    return [same_day, *savings, 100 * rolled.extra_day_cost / same_day]


def solvers(files: Sequence[Path], seed: int) -> Figures:
    """The best same-day cost that any of the searches found, and each one's saving on it."""
    instance = read_instance(_days(files, seed), kind="delivery")
    results = [solve(instance, portfolio=[name], time_limit=10) for name in SOLVERS]
    same_day = min(result.metrics["same_day_cost"] for result in results)
    return [same_day, *(_saving(result.objective, same_day) for result in results)]


def large(seed: int) -> Figures:
    """The seconds to the first plan, the same-day cost, and the saving in per cent."""
    result = solve(generate(2_000, seed=seed), time_limit=30)
    first = next(step.seconds for step in result.provenance.timeline if step.objective)
    return [first, result.metrics["same_day_cost"], 100 * result.metrics["saving"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", choices=["days", "weeks", "solvers", "large"])
    parser.add_argument("--seeds", nargs=2, type=int, default=[0, 19], metavar=("FIRST", "LAST"))
    given = parser.parse_args()
    files, seeds = sorted(given.folder.glob("*.vrp")), range(given.seeds[0], given.seeds[1] + 1)
    if len(files) <= WEEK_DAYS:
        parser.error(f"{given.folder} does not hold set A")
    warnings.filterwarnings("ignore", ".* in its name was taken as the fleet")
    warm(warm_ups(KIND, KIND.solvers))
    if given.part == "days":
        heading("Single days, 5 s", "Instance", "Optimum", "Cost", "Gap %")
        _tabulate(single_day, files, [file.stem for file in files])
    elif given.part == "weeks":
        heading("Weeks", "Seed", "Same-day", "Complete %", "Partial %", "Extra day's cost %")
        _tabulate(partial(week, files), seeds, seeds)
    elif given.part == "solvers":
        heading("Saving in % at 10 s", "Seed", "Same-day", *SOLVERS)
        _tabulate(partial(solvers, files), seeds, seeds)
    else:
        heading("2,000 customers, 30 s", "Seed", "First plan, s", "Same-day", "Saving %")
        _tabulate(large, seeds, seeds)


def _days(files: Sequence[Path], seed: int) -> list[Path]:
    return Random(seed).sample(files, WEEK_DAYS)


def _saving(cost: float | None, same_day: float) -> float:
    assert cost is not None
    return 100 * (1 - cost / same_day)


def _tabulate(run: Callable[[Any], Figures], cases: Iterable[Any], names: Iterable[object]) -> None:
    rows = []
    with a_core_each() as pool:
        for name, figures in zip(names, pool.map(run, cases), strict=True):
            row([name, *figures])
            rows.append(figures)
    row(["Mean", *map(fmean, zip(*rows, strict=True))])


if __name__ == "__main__":
    main()
