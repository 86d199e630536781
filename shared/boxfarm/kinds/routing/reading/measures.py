"""Lengths, times and loads, which may name a unit. A parser's InputError has the cause alone."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from boxfarm.errors import InputError
from boxfarm.io.tables import units
from boxfarm.io.tables.units import Unit
from boxfarm.io.tables.values import Convention, quoted
from boxfarm.io.uploads import Extras, text_in

T = TypeVar("T")

LOADS = units.MASS, units.VOLUME, units.BOX, units.CARRIER

_UNUSUAL = "metres", "miles", "feet", "tonnes", "hours", "seconds"
"""A bare number beside one of these may well be in another unit."""


class Measure(NamedTuple):
    value: Decimal
    unit: Unit | None = None

    def to(self, unit: Unit | None) -> Decimal:
        """As it is, if either unit is unknown."""
        return self.unit.to(unit, self.value) if self.unit and unit else self.value


def measure(text: str, most: int, *dimensions: str) -> Measure:
    """From a flag, such as 1,200 or 60 miles."""
    digits, unit = units.split_cell(text, *dimensions)
    return Measure(within(Convention().measure(digits), text, 0, most), unit)


def within(value: Decimal, text: str, low: int, high: int) -> Decimal:
    if not low <= value <= high:
        raise InputError(f"{quoted(text)} is not a number from {low:,} to {high:,}")
    return value


def mismatch(own: Unit | None, other: Unit | None, others: str) -> str | None:
    """A doubt, if what is in the one unit may not be comparable with ``others``, in the other.

    Raises InputError if it surely is not.
    """
    if own is None or own == other:
        return None
    if other is None:
        if own.name not in _UNUSUAL:
            return None
        return (
            f"it is in {own.name}, and so were {others} taken to be. "
            "To have it converted, name their unit too, in brackets in their header"
        )
    clash = f"it is in {own.name}, but {others} are in {other.name}"
    if own.dimension != other.dimension:
        raise InputError(f"{clash}; give both in one unit")
    return f"{clash}; they were taken as one" if own.size == other.size else None


def flag_in(extras: Extras, name: str, parse: Callable[[str], T]) -> T | None:
    text = text_in(extras, name)
    try:
        return None if text is None else parse(text.strip())
    except InputError as error:
        raise InputError(error.cause, name) from None


def refuse_table_flags(extras: Extras, file: str, others: Sequence[str] = ()) -> None:
    """For a job that has no table. ``others`` are the kind's own flags that go with one."""
    for name in (*others, "ignore", "where"):
        if name in extras:
            raise InputError(f"{file} is a whole instance; this goes with tables", name)
