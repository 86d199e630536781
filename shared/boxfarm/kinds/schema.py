"""What the schemas of all kinds are built from."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

import msgspec

from boxfarm.errors import InputError, VerificationError

T = TypeVar("T")

MAX_ID_LENGTH = 256

Name = Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_ID_LENGTH)]
Id = Name | int


class Strict(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """The base of instances' structs: an unknown field is an error, and a default is left out."""


def check_unique(entries: Iterable[tuple[str, Id]]) -> None:
    """Each entry is a place, such as ``orders[3]``, and the id there."""
    first: dict[str, str] = {}
    for place, name in entries:
        check_id(name, f"{place}.id")
        if (used := first.setdefault(str(name), place)) != place:
            raise InputError(f"duplicate id {str(name)!r}, first used by {used}", f"{place}.id")


def check_id(name: Id, place: str) -> None:
    """A number stands for its digits, so it may be no longer than a string."""
    if (length := len(str(name))) > MAX_ID_LENGTH:
        raise InputError(f"an id has {length:,} characters, of {MAX_ID_LENGTH} at most", place)


def check_count(name: str, value: object, least: int, most: int) -> None:
    """For the arguments of a generator, which come from Python as well as from flags."""
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"must be a whole number from {least:,} to {most:,}, not {value!r}", name)


def result_part(written: Mapping[str, Any], model: type[T], field: str) -> T:
    """A result's solution or certificate, as its kind's type."""
    try:
        return msgspec.convert(written, model)
    except msgspec.ValidationError as error:
        raise VerificationError(f"the {field} is malformed: {str(error)[:300]}") from None
