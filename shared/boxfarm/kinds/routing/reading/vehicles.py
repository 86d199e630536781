"""Vehicle types, from a table with a row for each. This module loads Polars."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from msgspec.structs import replace

from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.units import LENGTH, in_header
from boxfarm.io.tables.values import listed, quoted
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.tables import Cells, amounts, load_cells, site_ids
from boxfarm.kinds.routing.reading.times import durations_in
from boxfarm.kinds.routing.schema import MAX_AMOUNT, MAX_DISTANCE_COST, VehicleType

Terms = dict[str, Any]
"""Those fields of ``VehicleTerms`` that a row fills in."""


def holds_fleet(table: InputTable) -> bool:
    return table.has("vehicles", "capacity") and not table.has("demand", "x", "latitude")


def read_terms(table: InputTable, units: Units, overruled: Collection[str]) -> list[Terms]:
    """Each row's. ``overruled`` names the flags that were given."""
    columns: dict[str, Sequence[float | None]] = {}
    if table.has("vehicles"):
        columns["count"] = table.whole_numbers("vehicles", MAX_AMOUNT).to_list()
    columns["fixed_cost"] = amounts(table, "fixed_cost")
    if table.has("distance_cost"):
        columns["distance_cost"] = _distance_costs(table, units)
    for field in "max_length", "max_duration":
        if field in overruled:
            table.skip(field, reason=f"--{field.replace('_', '-')} takes its place")
        elif table.has(field):
            columns[field] = (_lengths if field == "max_length" else _shifts)(table, units)
    return [
        {name: column[row] for name, column in columns.items() if column[row] is not None}
        for row in range(table.height)
    ]


def read_types(
    table: InputTable, units: Units, overruled: Collection[str], depots: Sequence[str]
) -> list[VehicleType]:
    """One for each row. Without a column of names, their ids are empty."""
    table.require("vehicles")
    names: Sequence[str] = [""] * table.height
    if table.has("vehicle_type", "id"):
        names = table.ids(table.require("vehicle_type", "id")).to_list()
    capacities: Sequence[float] = [1] * table.height
    if "vehicle_capacity" in overruled:
        table.skip("capacity", reason="--vehicle-capacity takes its place")
    else:
        capacities = _capacities(table, units)
    rows = zip(names, capacities, depots_named(table, depots), strict=True)
    terms = read_terms(table, units, overruled)
    return [VehicleType(*row, **own) for row, own in zip(rows, terms, strict=True)]


def told_apart(table: InputTable, rows: dict[int, VehicleType]) -> tuple[VehicleType, ...]:
    """The types of some rows that make one fleet. One with no name takes its row's."""
    seen: dict[object, int] = {}
    for row, each in rows.items():
        if (first := seen.setdefault((each.id or each.capacity, each.depot), row)) != row and (
            each.id or rows[first] == each
        ):
            cause = f"row {table.row_number(first)} has the same vehicles; count them all in one"
            raise table.fault(row, cause)
    return tuple(
        replace(each, id=each.id or f"row {table.row_number(row)}") for row, each in rows.items()
    )


def depots_named(table: InputTable, depots: Sequence[str]) -> Sequence[str | None]:
    """Each row's. With only one, the column is left unread, and so queried if it varies."""
    if len(depots) < 2 or not table.has("depot"):
        return [None] * table.height
    names = site_ids(table, "depot", may_be_blank=True)
    for row, name in enumerate(names):
        if name and name not in depots:
            raise table.fault(row, f"{quoted(name)} is not among {listed(depots)}", "depot")
    return [name or None for name in names]


def _capacities(table: InputTable, units: Units) -> list[float]:
    table.refuse(table.texts("capacity").is_null(), "it is blank", "capacity")
    capacities = load_cells(table, "capacity").fractions(units.load, math.floor)
    if 0 in capacities:
        raise table.fault(capacities.index(0), "a vehicle has to hold at least 1", "capacity")
    return list(filter(None, capacities))


def _distance_costs(table: InputTable, units: Units) -> list[float | None]:
    """A cost for each mile is converted to one for each unit of the distances."""
    per = in_header(table.header("distance_cost"), LENGTH)
    Cells(table, ["distance_cost"], [LENGTH]).compare(units.distance, "the distances")
    factor = units.distance.size / per.size if per and units.distance else 1
    return amounts(table, "distance_cost", MAX_DISTANCE_COST, factor)


def _lengths(table: InputTable, units: Units) -> list[float | None]:
    cells = Cells(table, ["max_length"], [LENGTH])
    cells.compare(units.distance, "the distances")
    return cells.numbers("max_length", units.distance or cells.unit, MAX_AMOUNT)


def _shifts(table: InputTable, units: Units) -> list[float | None]:
    def warn(doubt: str) -> None:
        table.warn(f"column {quoted(table.header('max_duration'))}: {doubt}")

    shifts = durations_in(table, "max_duration")
    return [None if each is None else units.shift(each, warn) for each in shifts]
