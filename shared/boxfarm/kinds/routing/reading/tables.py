"""Places, lengths and loads in the tables of any kind that routes. This module loads Polars."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.tables import sources, units
from boxfarm.io.tables.amounts import PENCE, are_one_currency, currency_in, money
from boxfarm.io.tables.headers import Field, plain, words_of
from boxfarm.io.tables.table import Column, InputTable
from boxfarm.io.tables.units import Unit
from boxfarm.io.tables.values import listed, number, quoted
from boxfarm.io.uploads import Extras
from boxfarm.kinds.routing.reading.fields import FIELDS, MEASURED, Measured
from boxfarm.kinds.routing.reading.measures import LOADS, Measure, mismatch, within
from boxfarm.kinds.routing.schema import MAX_AMOUNT, Coordinates

DEPOT = "depot"
"""The id of the depot's row or column, in any case."""

_DEGREES = {
    "longitude": re.compile(r"\b(longitude|lon|lng|long|längengrad)\b"),
    "latitude": re.compile(r"\b(latitude|lat|breitengrad)\b"),
}
_DEPOT_NAME = re.compile(r"(?!home|office)(\w+ )?depot ?[0-9]*|depot \w+|(warehouse|hub) ?[0-9]*")


class Sources(sources.Sources):
    """Takes "Max distance miles" or "service_hours" for the field that it would be without."""

    def __init__(
        self,
        extras: Extras,
        fields: Mapping[str, Field],
        example: str,
        measured: Mapping[str, Measured],
    ) -> None:
        super().__init__(extras, {**FIELDS, **fields}, example)
        self._measured = {**MEASURED, **measured}

    def _tidy(self, table: InputTable) -> None:
        for field, (dimensions, unless) in self._measured.items():
            if not table.has(field, *unless) and not table.vocabulary.is_off(field):
                stems = {
                    at: units.split_header(table.headers[at], *dimensions)[0]
                    for at in table.unknown_columns()
                }
                meanings = table.vocabulary.meanings
                table.assign(field, *(at for at, stem in stems.items() if field in meanings(stem)))


class Cells:
    """Those of some columns of one measure, and the units that they or their headers name.

    ``headers`` stands in for the headers of a grid, which are names.
    """

    def __init__(
        self,
        table: InputTable,
        columns: Sequence[Column],
        dimensions: Sequence[str],
        headers: str | None = None,
    ) -> None:
        self.table, self.columns, self._dimensions = table, columns, dimensions
        self._headed = {
            column: units.in_header(
                table.header(column) if headers is None else headers, *dimensions
            )
            for column in columns
        }
        texts = table.filled(columns)["text"]
        suffixed = texts.filter(texts.str.contains(r"\pL")).unique(maintain_order=True)
        found = [*self._headed.values(), *(units.split_cell(t, *dimensions)[1] for t in suffixed)]
        self.units = list(dict.fromkeys(filter(None, found)))
        self.convention = table.convention(columns)

    @property
    def unit(self) -> Unit | None:
        return self.units[0] if self.units else None

    def compare(self, other: Unit | None, others: str) -> None:
        """Warn or refuse, unless these can be measured against ``others``, in that unit."""
        place = self.table.place_of(None, self.columns[0])
        for unit in self.units:
            try:
                doubt = mismatch(unit, other, others)
            except InputError as error:
                raise InputError(error.cause, place) from None
            if doubt:
                self.table.warn(f"column {quoted(self.table.header(self.columns[0]))}: {doubt}")

    def measure(self, column: Column, text: str, parse: Callable[[str], Decimal]) -> Measure:
        digits, unit = self._split(column, text)
        return Measure(parse(digits), unit)

    def numbers(
        self, column: Column, unit: Unit | None, most: int, *, are_signed: bool = False
    ) -> list[float | None]:
        if not self.units and self.convention.has_plain_points:
            plain = (texts := self.table.texts(column)).cast(pl.Float64, strict=False)
            if plain.is_between(-most * are_signed, most).sum() == texts.count():
                return plain.to_list()
        parse = self.convention.coordinate if are_signed else self.convention.measure

        def value(text: str) -> float:
            converted = self.measure(column, text, parse).to(unit)
            return float(within(converted, text, -most * are_signed, most))

        return self.table.values(column, value)

    def loads(
        self,
        unit: Unit | None,
        most: int,
        rounded: Callable[[Decimal], int] = math.ceil,
        column: Column | None = None,
    ) -> list[int | None]:
        """By default the first column's. Only one that is converted may be a fraction."""
        at = self.columns[0] if column is None else column

        def value(text: str) -> int:
            digits, own = self._split(at, text)
            if not own or not unit or own.size == unit.size:
                return self.convention.whole(digits, most)
            return rounded(within(own.to(unit, self.convention.measure(digits)), text, 0, most))

        return self.table.values(at, value)

    def fractions(
        self, unit: Unit | None, rounded: Callable[[Decimal], int] = math.ceil
    ) -> list[float | None]:
        """As ``loads``, but any may have decimals. Whole ones stay integers."""

        def value(text: str) -> float:
            load = self.measure(self.columns[0], text, self.convention.measure).to(unit)
            return float(load) if within(load, text, 0, MAX_AMOUNT) % 1 else int(load)

        try:
            return [*self.loads(unit, MAX_AMOUNT, rounded)]
        except InputError:
            return self.table.values(self.columns[0], value)

    def _split(self, column: Column, text: str) -> tuple[str, Unit | None]:
        if not self.units:
            return text, None
        digits, unit = units.split_cell(text, *self._dimensions)
        if not (unit := unit or self._headed[column]) and len(self.units) > 1:
            names = " or ".join(each.name for each in self.units)
            raise InputError(f"{quoted(text)} could be in {names}; add its unit")
        return digits, unit or self.unit


def amounts(
    table: InputTable, field: str, most: int = MAX_AMOUNT, factor: Decimal | int = 1
) -> list[float | None]:
    """Of money, times ``factor``. All are None if the table lacks the field."""
    if not table.has(field):
        return [None] * table.height
    convention, usual = table.convention([field]), currency_in(table.header(field))
    seen = [usual] if usual else []

    def value(text: str) -> float:
        amount, currency = money(text, convention)
        seen.extend([currency] if currency else [])
        if currency and not are_one_currency(currency, seen[0]):
            raise InputError(f"{quoted(text)} is in another currency than the rest")
        amount /= 100 if (currency or usual) == PENCE else 1
        return float(within(amount * factor, text, 0, most))

    return table.values(field, value)


def site_ids(table: InputTable, column: Column, *, may_be_blank: bool = False) -> list[str]:
    """The depot's is in lower case, however it is written. A blank is an empty string."""
    names = table.ids(column, may_be_blank=may_be_blank).fill_null("")
    return [DEPOT if name.casefold() == DEPOT else name for name in names]


def respelt(names: Iterable[str], known: Collection[str]) -> list[str]:
    """A name that differs from just one known name only in case or spacing becomes that."""
    spellings: dict[str, str | None] = {}
    for name in set(known):
        spellings[plain(name)] = None if plain(name) in spellings else name
    return [spellings.get(plain(name)) or name for name in names]


def ids_among(table: InputTable, field: str, known: Collection[str], noun: str) -> list[str]:
    ids = pl.Series(respelt(table.ids(field), known), dtype=pl.String)
    table.refuse(
        ~ids.is_in(known),
        lambda index: f"{quoted(ids[index])} is not among the {noun} {listed(known)}",
        field,
    )
    return ids.to_list()


def check_count(table: InputTable, count: int, most: int, noun: str) -> None:
    if not 1 <= count <= most:
        raise InputError(f"it lists {count:,} {noun}, and should have 1 to {most:,}", table.place)


def load_cells(table: InputTable, field: str) -> Cells:
    return Cells(table, [field], LOADS)


def load_unit(sizes: Cells, capacities: Cells | None) -> Unit | None:
    """The smallest that either names, so that both stay whole."""
    sizes.compare(sizes.unit, "other loads")
    if capacities is None:
        return min(sizes.units, key=lambda unit: unit.size, default=None)
    capacities.compare(sizes.unit, "the loads")
    if not capacities.unit:
        sizes.compare(None, "the capacities")
    return min(sizes.units + capacities.units, key=lambda unit: unit.size, default=None)


class Places(NamedTuple):
    points: Sequence[Coordinates]
    """Each row's x and y, or its longitude and latitude."""
    are_degrees: bool
    unit: Unit | None
    """Of the distances between them."""


def read_places(
    table: InputTable, most: int, unit: Unit | None = None, *, are_needed: bool = True
) -> Places:
    """x and y are converted to ``unit``, if they name their own."""
    if not (are_needed or all(map(table.has, "xy")) or all(map(table.has, _DEGREES))):
        return Places([(None, None)] * table.height, False, None)
    degrees = _columns_of_degrees(table)
    axes: Sequence[Column] = degrees or ("x", "y")
    for axis in axes:
        table.refuse(table.texts(axis).is_null(), "it is blank", axis)
    if degrees:
        xs, ys = (table.values(axis, _degrees) for axis in degrees)
        unit = units.KILOMETRES
    else:
        cells = Cells(table, axes, [units.LENGTH])
        unit = unit or cells.unit
        xs, ys = (cells.numbers(axis, unit, most, are_signed=True) for axis in axes)
    points = [(x or 0, y or 0) for x, y in zip(xs, ys, strict=True)]
    for row, (x, y) in enumerate(points if degrees else ()):
        if abs(x) > 180 or abs(y) > 90:
            raise table.fault(row, f"there is no place at latitude {y:g} and longitude {x:g}")
    return Places(points, bool(degrees), unit)


def spare_depot(table: InputTable, *fields: str) -> None:
    """Its row has no status or date by which --where could choose it."""
    table.spared = next(((at, DEPOT) for at in table.positions(*fields)), None)


def sounds_like_a_depot(name: str) -> bool:
    return bool(_DEPOT_NAME.fullmatch(words_of(name)))


def _columns_of_degrees(table: InputTable) -> Sequence[Column]:
    """The longitude and the latitude, even if the user named them as x and y."""
    if not table.has("x", "y"):
        return list(_DEGREES) if table.has(*_DEGREES) else []
    headers = {axis: words_of(table.header(axis)) for axis in "xy"}
    named = [axis for word in _DEGREES.values() for axis in "xy" if word.search(headers[axis])]
    return named if sorted(named) == ["x", "y"] else []


def _degrees(text: str) -> float:
    """Such as -1.4, 1,4 or 1.4° W."""
    text = text.replace("\N{MINUS SIGN}", "-")
    if not (parts := re.fullmatch(r"([0-9.,]+) ?°? ?([NESW])", text)):
        return float(number(text.removesuffix("°")))
    return float(number(parts[1])) * (-1 if parts[2] in "SW" else 1)
