"""How a job is to be raced."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from boxfarm.errors import InputError

MAX_TIME_LIMIT = 86_400
"""Seconds. A farm may set a lower limit of its own."""
PRIORITIES = range(10)
"""From the least urgent to the most."""


class Options(BaseModel):
    """How a job is to be raced."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    portfolio: Annotated[list[str], Field(min_length=1, max_length=32, strict=False)] | None = (
        Field(None, description="Solvers to start at once. By default, the kind's own choice.")
    )
    isolated: bool = Field(False, description="Entrants share nothing; each runs to its own end.")
    time_limit: float = Field(60, gt=0, le=MAX_TIME_LIMIT, description="Seconds of race time.")
    gap: float = Field(0, ge=0, le=1, description="Stop at this (objective - bound) / objective.")
    seed: int = Field(0, ge=0, lt=2**31, description="The random seed of every solver.")
    iterations: int | None = Field(
        None, ge=1, le=10**12, description="A limit on each solver's main loop."
    )
    priority: int = Field(
        5, ge=PRIORITIES[0], le=PRIORITIES[-1], description="On a farm, higher goes first."
    )


class OptionValues(TypedDict, total=False):
    """The fields of ``Options`` as keywords, of which None means the default."""

    portfolio: Sequence[str] | None
    isolated: bool | None
    time_limit: float | None
    gap: float | None
    seed: int | None
    iterations: int | None
    priority: int | None


def read_options(values: Mapping[str, Any]) -> Options:
    """Options from a user's values, of which None means the default."""
    given = {
        name: value
        for name, value in values.items()
        if value is not None or name not in Options.model_fields
    }
    try:
        return Options.model_validate(given)
    except ValidationError as error:
        raise first_fault(error) from None


def first_fault(error: ValidationError) -> InputError:
    """The first of pydantic's complaints, in our words and with the path of its field."""
    fault = error.errors()[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
    cause = {"extra_forbidden": "unknown field", "missing": "missing field"}.get(
        fault["type"], fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
    )
    return InputError(cause, place.lstrip("."))
