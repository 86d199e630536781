"""Check a written result against its instance, trusting nothing in it."""

import math
from typing import Any

from boxfarm.errors import VerificationError
from boxfarm.kinds.base import AnyKind
from boxfarm.models.result import Number, Result, plain

METRIC_TOLERANCE = 1e-9
"""The rounding error allowed in a stated figure near zero."""


def check(kind: AnyKind, problem: Any, result: Result) -> Number | None:
    """Returns the bound that the certificate proves. Raises VerificationError at any fault."""
    if result.status == "infeasible":
        if kind.infeasibility(problem) is None:
            _check_proof_of_infeasibility(kind, problem, result)
        return None
    if result.solution is None:
        raise VerificationError("it holds no solution")
    solution = kind.read_solution(problem, result.solution)
    objective = kind.verify(problem, solution)
    stated = {**result.metrics, "objective": result.objective}
    true = {**kind.metrics(problem, solution, result.bound), "objective": objective}
    for name, value in true.items():
        if name in stated and not _agree(stated[name], plain(value)):
            raise VerificationError(f"{name} is given as {stated[name]}, but is {value}")
    if result.bound is not None and result.bound > objective:
        raise VerificationError(f"the bound {result.bound} is above the objective {objective}")
    if (result.status == "optimal") != (result.bound == objective):
        raise VerificationError(
            f"the status is {result.status} with objective {objective} and bound {result.bound}"
        )
    if not result.certificate:
        return None
    certificate = kind.read_certificate(problem, result.certificate)
    return kind.round_up(problem, kind.certify(problem, certificate))


def _check_proof_of_infeasibility(kind: AnyKind, problem: Any, result: Result) -> None:
    fault = "it says infeasible, but nothing rules a solution out"
    if not result.certificate:
        raise VerificationError(f"{fault}: that rests on a solver's word")
    try:
        kind.certify_infeasible(problem, kind.read_certificate(problem, result.certificate))
    except VerificationError as error:
        raise VerificationError(f"{fault}: {error}") from None


def _agree(stated: object, true: object) -> bool:
    if isinstance(stated, int | float) and isinstance(true, float):
        return math.isclose(stated, true, abs_tol=METRIC_TOLERANCE)
    return stated == true
