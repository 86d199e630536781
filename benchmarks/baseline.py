"""The published method: a binary for each order and factory, built in PuLP (section 3.2).

The model is built in one pass over the orders, so its time is the solver's and PuLP's own.
"""

import multiprocessing
import os
import signal
import time
from collections import Counter, defaultdict
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pulp

from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.validation import parse
from boxfarm.kinds.allocation.verifier import verify
from boxfarm_worker.orphans import die_with_parent


class Outcome(NamedTuple):
    seconds: float
    objective: float | None
    """Set only if the solver finished, and claims an optimum that the verifier accepts."""


def run(path: Path, solver: str, limit: float) -> Outcome:
    """In a process of its own, since neither solver can be trusted to keep a time limit."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with TemporaryDirectory() as folder:
        process = context.Process(target=_solve, args=(path, solver, folder, theirs))
        process.start()
        theirs.close()
        try:
            ours.recv()
            outcome: Outcome = ours.recv() if ours.poll(limit) else Outcome(limit, None)
            return outcome
        finally:
            if process.pid:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.join()


def _solve(path: Path, solver: str, folder: str, parent: Connection) -> None:
    os.setsid()
    die_with_parent()
    day = Day.of(parse(document_of(path)))
    engine = (
        pulp.HiGHS(msg=False, gapRel=0, threads=1)
        if solver == "highs"
        else pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path, msg=False)
    )
    engine.tmpDir = folder
    parent.send("started")
    start = time.perf_counter()
    model, placed = _build(day)
    model.solve(engine)
    seconds = time.perf_counter() - start
    if model.sol_status != pulp.LpSolutionOptimal:
        parent.send(Outcome(seconds, None))
        return
    plan = np.array([np.argmax([x.varValue for x in row]) for row in placed], np.int32)
    parent.send(Outcome(seconds, verify(day, plan)))


def _build(day: Day) -> tuple[Any, list[list[Any]]]:
    model = pulp.LpProblem("allocation")
    factories = range(day.num_factories)
    placed = [
        [model.add_variable(f"x_{order}_{factory}", cat="Binary") for factory in factories]
        for order in range(day.num_orders)
    ]
    starts, recipes = day.starts.tolist(), day.recipes.tolist()
    uses: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for order, (choices, eligible) in enumerate(zip(placed, day.eligible.tolist(), strict=True)):
        model += pulp.lpSum(choices) == 1
        for choice, is_eligible in zip(choices, eligible, strict=True):
            if not is_eligible:
                model += choice == 0
        for recipe, times in Counter(recipes[starts[order] : starts[order + 1]]).items():
            uses[recipe].append((order, times))
    changes = []
    for factory, low, high in zip(factories, day.low.tolist(), day.high.tolist(), strict=True):
        load = pulp.lpSum(choices[factory] for choices in placed)
        if low == high:
            model += load == low
        elif low > 0 or high < day.num_orders:
            model += load >= low
            model += load <= high
        for recipe, yesterday in enumerate(day.yesterday[factory].tolist()):
            more, fewer = (model.add_variable(f"{s}_{factory}_{recipe}", 0) for s in "pn")
            today = pulp.LpAffineExpression([(placed[o][factory], n) for o, n in uses[recipe]])
            model += today - yesterday == more - fewer
            changes += [more, fewer]
    model += pulp.lpSum(changes)
    return model, placed
