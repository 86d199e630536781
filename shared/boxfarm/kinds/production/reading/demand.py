"""Demand: a row for each customer and period, or a column for each period."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from boxfarm.errors import InputError
from boxfarm.io.tables.dates import Dates, is_date, serial_date
from boxfarm.io.tables.table import Column, InputTable
from boxfarm.io.tables.unread import WEEKDAY
from boxfarm.io.tables.values import quoted
from boxfarm.kinds.production.schema import MAX_PERIODS, MAX_VALUE
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.measures import LOADS
from boxfarm.kinds.routing.reading.tables import Cells, ids_among

Demand = dict[str, dict[str, list[int]]]
"""By customer, product and period."""

_NUMBERED = re.compile(r"(?i)(?:period|day|week|wk|[pdwt])?[ _]?([0-9]{1,3})(?:\.0)?")
_WEEKDAY = re.compile(f"(?i){WEEKDAY}")


def holds_demand(table: InputTable) -> bool:
    is_long = table.has("demand") and table.has("period")
    return table.has("customer", "id") and (
        is_long or (len(_period_columns(table)) > 1 and not table.has("x", "latitude"))
    )


def demand_cells(table: InputTable) -> Cells:
    if table.has("period") or not (columns := _period_columns(table)):
        return Cells(table, ["demand"], LOADS)
    return Cells(table, columns, LOADS, "")


def time_word(text: str) -> str | None:
    found = re.search(r"(?i)(?<![a-z])(hour|day|week|month)", text)
    return found[1].lower() if found else None


def period_word(table: InputTable) -> str | None:
    return time_word(
        " ".join(
            [*table.headers, *(t for at in table.positions("period") for t in table.variety(at))]
        )
    )


def read_demand(
    table: InputTable, customers: Sequence[str], products: Sequence[str], units: Units
) -> tuple[Demand, int]:
    """With the number of periods. A blank in a grid, or a row that is left out, is no demand."""
    owners = ids_among(table, table.require("customer", "id"), customers, "customers")
    goods = [products[0]] * table.height
    if table.has("product") or len(products) > 1:
        goods = ids_among(table, "product", products, "products")
    cells = demand_cells(table)
    columns: dict[Column, Sequence[str]]
    if is_long := cells.columns == ["demand"]:
        for field in "period", "demand":
            table.refuse(table.texts(field).is_null(), "it is blank", field)
        columns = {"demand": table.texts("period").to_list()}
    else:
        columns = {at: [table.header(at)] * table.height for at in cells.columns}
    periods = _periods(table, list(dict.fromkeys(text for own in columns.values() for text in own)))
    count, rows = 1 + max(periods.values(), default=0), dict[tuple[str, str, int], int]()
    demand: Demand = {}
    for column, texts in columns.items():
        for row, amount in enumerate(cells.loads(units.load, MAX_VALUE, column=column)):
            cell = customer, product, period = owners[row], goods[row], periods[texts[row]]
            if cell in rows:
                cause = (
                    f"row {table.row_number(rows[cell])} has the same customer, product and period"
                )
                raise table.fault(row, f"{cause}; add them up in one", None if is_long else column)
            rows[cell] = row
            demand.setdefault(customer, {}).setdefault(product, [0] * count)[period] = amount or 0
    return demand, count


def _period_columns(table: InputTable) -> list[int]:
    headers = {at: table.headers[at] for at in table.unknown_columns()}
    return [
        at
        for at, header in headers.items()
        if _NUMBERED.fullmatch(header) or _WEEKDAY.fullmatch(header) or is_date(header)
    ]


def _periods(table: InputTable, texts: list[str]) -> dict[str, int]:
    """From 0, which is the least number or the earliest date. Dates go at their shortest step."""
    numbers = {text: int(found[1]) for text in texts if (found := _NUMBERED.fullmatch(text))}
    if all(map(_WEEKDAY.fullmatch, texts)) and not table.has("period"):
        return {text: at for at, text in enumerate(texts)}
    if len(numbers) < len(texts):
        dates, days = (
            Dates(texts, [table.headers[at] for at in table.positions("period")]),
            dict[str, date](),
        )
        for text in texts:
            try:
                day = dates.read(text) or serial_date(text)
            except InputError as error:
                raise InputError(error.cause, table.place) from None
            if day is None:
                cause = "is no period; give all as numbers, or all as dates such as 2026-03-31"
                raise InputError(f"{quoted(text)} {cause}", table.place)
            days[text] = day
        steps = {(later - day).days for day, later in pairwise(sorted(set(days.values())))}
        if {day.day for day in days.values()} == {1} and steps:
            numbers = {text: 12 * day.year + day.month for text, day in days.items()}
        elif any(step % min(steps) for step in steps):
            raise InputError("its dates are not evenly spaced; number the periods", table.place)
        else:
            numbers = {text: day.toordinal() // min(steps, default=1) for text, day in days.items()}
    first = min(numbers.values(), default=0)
    if (count := max(numbers.values(), default=0) - first + 1) > MAX_PERIODS:
        raise InputError(f"it spans {count:,} periods, of {MAX_PERIODS} at most", table.place)
    if 2 * (empty := count - len(set(numbers.values())) if numbers else 0) > count:
        cause = f"most of the {count} periods from its first to its last are missing"
        raise InputError(f"{cause}; if weeks run into a new year, number them on", table.place)
    if empty:
        table.warn(
            f"{empty} of its {count} periods are not listed, and were taken to have no demand"
        )
    return {text: number - first for text, number in numbers.items()}
