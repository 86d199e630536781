"""The process that writes a program through PuLP and runs CBC on it.

PuLP's own ``solve`` gives no way to stop CBC, leaves files behind, and believes a CBC that failed.
"""

import math
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from boxfarm.errors import BoxfarmError
from boxfarm.platforms import IS_POSIX
from boxfarm_worker.milp import cbc_log
from boxfarm_worker.milp.cbc_command import Cbc
from boxfarm_worker.milp.cbc_files import Files, named_files, nameless_files
from boxfarm_worker.milp.messages import Request
from boxfarm_worker.milp.program import Milp, Values
from boxfarm_worker.milp.serving import Run, serve
from boxfarm_worker.orphans import outlive_parent

# CBC gives up proving an improvement smaller than this.
CUTOFF_INCREMENT = 1e-5
SOLUTION_HEADER = struct.Struct("iid")

_needs_names = not IS_POSIX or sys.platform != "linux"


def solve(run: Run) -> None:
    global _needs_names
    problem = _as_pulp(run.request.milp)
    if not _needs_names:
        # A sandbox may have no /dev/fd, or one that works as on macOS.
        with suppress(OSError, cbc_log.UnreadModelError), nameless_files() as files:
            _solve_through(files, run, problem)
            return
        _needs_names = True
    # The end of the pipe tells of the parent's death too, and leaves time to remove the files.
    outlive_parent()
    with named_files(run.folder) as files:
        _solve_through(files, run, problem)


def _solve_through(files: Files, run: Run, problem: Any) -> None:
    request, milp = run.request, run.request.milp
    size = problem.numConstraints(), milp.num_columns
    problem.writeMPS(str(files.folder / files.program))
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, files.program, *_options(request)]
    start = None if request.start is None else milp.solution_near(request.start)
    if start is not None:
        _write_start(files.folder / files.start, start)
        command += ["-mipStart", files.start]
    if milp.is_large:
        command += ["-preprocess", "off", "-primalSimplex"]
    command += ["-solve", "-saveSolution", files.answer]

    audit, has_integers, is_optimal = cbc_log.Audit(*size), bool(milp.is_integer.any()), False
    with Cbc(run, command, files) as cbc:
        for line in cbc.lines():
            audit.follow(line)
            if not audit.has_model:
                continue
            # Only now, or a CBC that read nothing would seem to have found the start.
            if start is not None:
                run.report_solution(start)
                start = None
            # What an interrupted CBC logs may come from a half-solved relaxation.
            if not cbc.was_interrupted:
                run.report_bound(cbc_log.bound_in(line))
                is_optimal |= cbc_log.claims_optimum(line, has_integers)
    answer = _read_answer(files.folder / files.answer, size) if audit.has_model else None
    if answer is None and not cbc.was_interrupted:
        if not audit.has_model:
            raise cbc_log.UnreadModelError("CBC read no model")
        raise BoxfarmError("CBC wrote no answer for the model that it read")
    if start is not None:  # CBC was stopped before it had read anything.
        run.report_solution(start)
    solution = None if answer is None else run.report_solution(answer)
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


def _write_start(path: Path, values: Values) -> None:
    with path.open("wb") as file:
        for column, value in enumerate(values.tolist()):
            file.write(f"{column} {_name(column)} {value!r}\n".encode())


def _read_answer(path: Path, size: tuple[int, int]) -> Values | None:
    """The columns of CBC's binary solution, if it is whole and for a model of this size.

    Its text form keeps only eight digits.
    """
    with suppress(FileNotFoundError, struct.error, ValueError):
        saved = path.read_bytes()
        num_rows, num_columns, _objective = SOLUTION_HEADER.unpack_from(saved)
        if (num_rows, num_columns) == size:
            # Each row's activity and dual value come first.
            offset = SOLUTION_HEADER.size + 16 * num_rows
            return np.frombuffer(saved, np.float64, num_columns, offset)
    return None


def _name(column: int) -> str:
    # PuLP writes columns in the order of their names.
    return f"x{column:07x}"


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


if __name__ == "__main__":
    serve(solve)
