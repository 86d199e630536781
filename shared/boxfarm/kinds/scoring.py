"""Judging a solution that was made elsewhere."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from boxfarm.models.result import Number


class Score(BaseModel):
    """What `boxfarm score --json` prints."""

    format: Literal[1] = 1
    """The version of this record."""
    kind: str
    """The kind of job."""
    objective: Number
    """The solution's objective, whether or not it keeps the rules."""
    metrics: dict[str, Any]
    """Those of a result's metrics that need no bound."""
    broken_rules: list[str]
    """A sentence for each."""


class Scoring(NamedTuple):
    """A score, with what to tell the user about it and about their files."""

    score: Score
    sentences: Sequence[str]
    warnings: Sequence[str]
