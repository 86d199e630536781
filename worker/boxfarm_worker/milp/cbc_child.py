"""The process that writes a program through PuLP and runs CBC on it.

PuLP's own ``solve`` gives no way to stop CBC and leaves files behind. Here the files have no
names, so they vanish with the process however it ends.
"""

import math
import os
import select
import signal
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np
import pulp

from boxfarm.errors import BoxfarmError
from boxfarm_worker.milp import cbc_log
from boxfarm_worker.milp.messages import Request
from boxfarm_worker.milp.program import Milp, Values
from boxfarm_worker.milp.serving import Run, serve
from boxfarm_worker.orphans import die_with_parent

POLL_SECONDS = 0.02
# CBC is killed this long before the parent's grace ends, so that it is reaped and not orphaned.
REAP_SECONDS = 0.1
# CBC gives up proving an improvement smaller than this.
CUTOFF_INCREMENT = 1e-5
SOLUTION_HEADER = struct.Struct("iid")


def solve(run: Run) -> None:
    request, milp = run.request, run.request.milp
    with (
        tempfile.TemporaryFile() as program,
        tempfile.TemporaryFile() as start,
        tempfile.TemporaryFile() as answer,
    ):
        _as_pulp(milp).writeMPS(_path(program))
        command = [pulp.PULP_CBC_CMD.pulp_cbc_path, _path(program), *_options(request)]
        if request.start is not None and run.report_solution(request.start) is not None:
            _write_start(start, request.start)
            command += ["-mipStart", _path(start)]
        if milp.is_large:
            command += ["-preprocess", "off", "-primalSimplex"]
        command += ["-solve", "-saveSolution", _path(answer)]
        is_optimal = _supervise(run, command, [program, start, answer])
        solution = run.report_solution(_read_answer(answer))
    if is_optimal and solution is not None:
        run.report_bound(float(milp.cost @ solution) - CUTOFF_INCREMENT)


def _as_pulp(milp: Milp) -> Any:
    problem = pulp.LpProblem("program", pulp.LpMinimize)
    kinds = np.where(milp.is_integer, pulp.LpInteger, pulp.LpContinuous).tolist()
    limits = zip(milp.lower.tolist(), milp.upper.tolist(), kinds, strict=True)
    variables = [
        problem.add_variable(_name(column), _finite(lower), _finite(upper), kind)
        for column, (lower, upper, kind) in enumerate(limits)
    ]
    # Costs of zero are included, or PuLP would leave out a column that is in no row.
    problem.setObjective(pulp.LpAffineExpression(zip(variables, milp.cost.tolist(), strict=True)))

    terms: list[dict[Any, float]] = [{} for _ in range(milp.num_rows)]
    columns = np.repeat(np.arange(milp.num_columns), np.diff(milp.starts))
    entries = zip(milp.rows.tolist(), columns.tolist(), milp.coefficients.tolist(), strict=True)
    for row, column, coefficient in entries:
        terms[row][variables[column]] = coefficient
    rows = zip(terms, milp.row_lower.tolist(), milp.row_upper.tolist(), strict=True)
    for row_terms, lower, upper in rows:
        sides = {pulp.LpConstraintGE: lower, pulp.LpConstraintLE: upper}
        for sense, limit in ({pulp.LpConstraintEQ: lower} if lower == upper else sides).items():
            if math.isfinite(limit):
                expression = pulp.LpAffineExpression(row_terms)
                problem.addConstraint(pulp.LpConstraint(expression, sense, rhs=limit))
    return problem


def _options(request: Request) -> list[str]:
    # No time limit: one that expires in preprocessing has CBC call the program infeasible.
    # A seed of 0 would mean the time of day.
    options = ["-ratioGap", "0", "-randomCbcSeed", str(request.seed % (2**31 - 1) + 1)]
    if request.node_limit is not None:
        options += ["-maxNodes", str(request.node_limit)]
    return options


def _supervise(run: Run, command: list[str], files: list[IO[bytes]]) -> bool:
    """Run CBC, reporting its bounds. Returns whether it ran undisturbed and claims the optimum."""
    for file in files:
        file.seek(0)
    # To anything but a terminal, CBC writes its log only every 4 KB.
    log, terminal = os.openpty()
    cbc = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=terminal,
        pass_fds=[file.fileno() for file in files],
        preexec_fn=die_with_parent,
    )
    os.close(terminal)
    has_integers = bool(run.request.milp.is_integer.any())
    is_optimal, deadline = False, None
    for line in _lines(log):
        if deadline is not None:
            # What an interrupted CBC logs may come from a half-solved relaxation.
            if time.monotonic() > deadline:
                cbc.kill()
        elif run.stop.is_set():
            cbc.send_signal(signal.SIGINT)
            deadline = time.monotonic() + run.request.grace - REAP_SECONDS
        else:
            run.report_bound(cbc_log.bound_in(line))
            is_optimal |= cbc_log.claims_optimum(line, has_integers)
    os.close(log)
    if cbc.wait() and deadline is None:
        raise BoxfarmError(f"CBC ended with status {cbc.returncode}")
    return is_optimal


def _lines(log: int) -> Iterator[str]:
    """The log's lines until CBC ends, with an empty one whenever it is quiet."""
    rest = b""
    with suppress(OSError):  # How Linux tells that a terminal's other end has closed.
        while True:
            if not select.select([log], [], [], POLL_SECONDS)[0]:
                yield ""
            elif chunk := os.read(log, 4096):
                *lines, rest = (rest + chunk).split(b"\n")
                yield from (line.decode(errors="replace") for line in lines)
            else:
                return


def _write_start(file: IO[bytes], values: Values) -> None:
    for column, value in enumerate(values.tolist()):
        file.write(f"{column} {_name(column)} {value!r}\n".encode())


def _read_answer(file: IO[bytes]) -> Values:
    """The columns of CBC's binary solution, or none. Its text form keeps only eight digits."""
    file.seek(0)
    saved = file.read()
    try:
        num_rows, num_columns, _objective = SOLUTION_HEADER.unpack_from(saved)
        # Each row's activity and dual value come first.
        return np.frombuffer(saved, np.float64, num_columns, SOLUTION_HEADER.size + 16 * num_rows)
    except (struct.error, ValueError):
        return np.zeros(0)


def _name(column: int) -> str:
    # PuLP writes columns in the order of their names.
    return f"x{column:07x}"


def _path(file: IO[bytes]) -> str:
    return f"/dev/fd/{file.fileno()}"


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


if __name__ == "__main__":
    serve(solve)
