"""Offers that none of a race's solvers made: an earlier job's best, and the kind's last resort."""

from contextlib import suppress
from typing import Any

from boxfarm.errors import VerificationError
from boxfarm.io.msgpack import pack
from boxfarm.kinds.base import AnyKind
from boxfarm.models.result import Result, plain
from boxfarm.race.conclusion import certificate_field, solution_field, verdict
from boxfarm.race.rules import Race

EARLIER_JOB = "earlier-job"
LAST_RESORT = "last-resort"


def start_from(kind: AnyKind, problem: Any, race: Race, earlier: Result) -> dict[str, bytes]:
    """Enter a result for the same instance. Returns the offers to keep, by field."""
    race.add_stand_in(EARLIER_JOB)
    race.scale, offers = kind.scale(problem), {}
    if earlier.solution is not None:
        solution = kind.read_solution(problem, earlier.solution)
        race.add_solution(EARLIER_JOB, plain(kind.verify(problem, solution)), 0)
        offers[solution_field(EARLIER_JOB)] = pack(solution)
    if earlier.certificate:
        certificate = kind.read_certificate(problem, earlier.certificate)
        value = plain(kind.certify(problem, certificate))
        race.add_certificate(EARLIER_JOB, value, plain(kind.round_up(problem, value)), 0)
        offers[certificate_field(EARLIER_JOB)] = pack(certificate)
    if earlier.bound is not None:
        race.add_bound(EARLIER_JOB, earlier.bound, 0)
    return offers


def needs_last_resort(race: Race) -> bool:
    """Solvers that the user chose and that gave up of their own accord are not overruled."""
    is_out_of_time = race.ended_by in ("time_limit", "deadline")
    is_ours = race.ended_by == "finished" and race.options.portfolio is None
    return verdict(race)[0] == "unknown" and not race.abandoned and (is_out_of_time or is_ours)


def resort_to_first_solution(
    kind: AnyKind, problem: Any, race: Race, now: float
) -> dict[str, bytes]:
    """Enter what the kind can tell without a search. Returns the offers to keep, by field."""
    race.scale, race.infeasibility = kind.scale(problem), kind.infeasibility(problem)
    if not race.infeasibility and (solution := kind.first_solution(problem)) is not None:
        with suppress(VerificationError):
            objective = plain(kind.verify(problem, solution))
            race.add_stand_in(LAST_RESORT)
            race.add_solution(LAST_RESORT, objective, now)
            return {solution_field(LAST_RESORT): pack(solution)}
    return {}
