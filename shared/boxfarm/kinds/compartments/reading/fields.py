"""The headers under which planners keep each field, and the cells under them."""

import re

import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.tables.headers import Field
from boxfarm.io.tables.repeats import refuse_repeats
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import number, quoted
from boxfarm.kinds.compartments.schema import MAX_COORDINATE, MAX_COUNT, MAX_TIME

FIELDS = {
    "suborder": Field("suborder, suborder id, suborder no", "pallet, pallet id, cage, cage id"),
    "customer": Field("customer, customer id, customer no", "shop, shop id, store, store id"),
    "product": Field("product, product id, product type"),
    "configuration": Field("configuration, configuration id, config", "layout"),
    "id": Field("id", "name"),
    "size": Field("size", "volume, weight, demand"),
    "x": Field("x, x coord, easting"),
    "y": Field("y, y coord, northing"),
    "opens": Field("opens, open, earliest, ready time, window start, tw start", "from"),
    "closes": Field("closes, close, latest, due date, due time, window end, tw end", "to, until"),
    "service": Field("service, service time, service duration"),
    "temperature": Field("temperature, temperature regime, temp"),
    "contaminates": Field("contaminates, contamination, conflicts, incompatible with"),
    "capacity": Field("capacity"),
}

# A workbook's time of day comes with the day before its calendar begins.
_CLOCK = re.compile(
    r"(?:1899-12-3[01][ T])?([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?(?: ?([AP])M)?", re.I
)


def sizes(table: InputTable, field: str) -> list[int]:
    values = table.whole_numbers(field, MAX_COUNT)
    table.refuse(values.fill_null(0) == 0, "it should be a whole number from 1 up", field)
    return values.to_list()


def coordinates(table: InputTable, field: str) -> list[float]:
    _refuse_grouping(table, field)
    table.refuse(table.texts(field).is_null(), "it is blank", field)
    values = table.values(field, lambda text: _within(text, -MAX_COORDINATE, MAX_COORDINATE))
    return [value or 0 for value in values]


def times(table: InputTable, field: str, count: int) -> list[float | None]:
    """Numbers as they are, and clock times as minutes. The column may be missing."""
    if not table.has(field):
        return [None] * count
    _refuse_grouping(table, field)
    return table.values(field, _time)


def temperatures(table: InputTable) -> list[str]:
    return table.ids("temperature").str.to_lowercase().to_list()


def unique_ids(table: InputTable, noun: str) -> pl.Series:
    ids = table.ids(table.require(noun, "id"))
    refuse_repeats(table, ids, noun)
    return ids


def _time(text: str) -> float:
    if not (clock := _CLOCK.fullmatch(text)):
        return _within(text, 0, MAX_TIME)
    hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
    if half := clock[4]:
        hours = hours % 12 + 12 * (half.upper() == "P")
    return 60 * hours + minutes + seconds / 60


def _within(text: str, low: int, high: int) -> float:
    if not low <= (value := float(number(text))) <= high:
        raise InputError(f"{quoted(text)} is not a number from {low:,} to {high:,}")
    return value


def _refuse_grouping(table: InputTable, field: str) -> None:
    """Where the comma is the decimal mark, 1.200 may be 1200; elsewhere, 1,200 may be."""
    texts, mark = table.texts(field), r"\." if table.delimiter == ";" else ","
    is_doubtful = texts.str.contains(f"^[-+]?[1-9][0-9]{{0,2}}{mark}[0-9]{{3}}$")
    if not (texts.str.contains(mark) & ~is_doubtful).any():
        cause = "its mark could be for decimals or for thousands; leave it out, or add a decimal"
        table.refuse(is_doubtful, cause, field)
