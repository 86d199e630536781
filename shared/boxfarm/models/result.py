"""What a race reports, the same from `solve` and from the farm."""

from typing import Any, Literal

from pydantic import BaseModel, Field

Number = int | float
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Ending = Literal["proof", "gap", "time_limit", "finished", "cancel", "infeasible"]
Outcome = Literal["not_called", "waiting", "running", "finished", "stopped", "failed"]


class Entrant(BaseModel):
    """One solver's part in a race."""

    solver: str
    version: str | None = None
    worker: str | None = None
    seed: int = 0
    outcome: Outcome = "not_called"
    seconds: float = Field(default=0, description="Time spent running, over all its turns.")
    objective: Number | None = Field(default=None, description="The best it offered.")
    bound: Number | None = None
    turns: list[tuple[float, float | None]] = Field(
        default=[], description="The start and end of each turn, in race seconds."
    )
    faults: list[str] = Field(default=[], description="Crashes, hangs and rejected offers.")


class Step(BaseModel):
    """The race's objective and bound just after ``solver`` improved one of them."""

    seconds: float
    solver: str
    objective: Number | None
    bound: Number | None


class Provenance(BaseModel):
    winner: str | None = Field(description="The solver that first found the final objective.")
    prover: str | None = Field(description="The solver that first reached the final bound.")
    seconds: float = Field(description="From the parsed instance to the verified result.")
    ended_by: Ending | None = Field(description="Null while the race is still running.")
    entrants: list[Entrant]
    timeline: list[Step]


class Result(BaseModel):
    """A verified solution, a lower bound, and who found them."""

    format: Literal[1] = 1
    kind: str
    status: Status
    reason: str | None = Field(default=None, description="Why there is no solution.")
    objective: Number | None
    bound: Number | None
    metrics: dict[str, Any]
    solution: dict[str, Any] | None
    certificate: dict[str, Any] | None
    provenance: Provenance


class Progress(BaseModel):
    """A race as it stands, without its solution."""

    seconds: float
    objective: Number | None
    bound: Number | None
    gap: float | None = Field(description="(objective - bound) / objective.")
    score_name: str = Field(description="What users call the objective, such as WMAPE.")
    score: float | None = Field(description="The objective on that scale.")
    score_bound: float | None
    winner: str | None
    prover: str | None
    ended_by: Ending | None
    entrants: list[Entrant]
    timeline: list[Step]

    @property
    def is_negated(self) -> bool:
        """Whether the score is the objective's negative, as a profit is, and so is maximised."""
        pairs = (self.objective, self.score), (self.bound, self.score_bound)
        return any(value and score == -value for value, score in pairs)
