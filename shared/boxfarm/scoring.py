"""Judging a solution that was made elsewhere."""

from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from boxfarm.errors import InputError
from boxfarm.result import Number
from boxfarm.uploads import Extras, Upload


class Score(BaseModel):
    format: Literal[1] = 1
    kind: str
    objective: Number
    metrics: dict[str, Any]
    broken_rules: list[str]


class Scoring(NamedTuple):
    score: Score
    sentences: Sequence[str]
    warnings: Sequence[str]


Scorer = Callable[[Upload, Upload, Extras], Scoring]
"""Takes the instance's main file, the solution's file, which may be the same, and the extras."""


def scorer_of(kind: str) -> Scorer:
    if find_spec(module := f"boxfarm.{kind}.scoring") is None:
        raise InputError(f"{kind} cannot be scored; `boxfarm check` verifies a result", "kind")
    scorer: Scorer = import_module(module).score
    return scorer
