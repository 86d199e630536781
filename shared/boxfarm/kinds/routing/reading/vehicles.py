"""Vehicle types, from a table with a row for each. This module loads Polars."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from msgspec.structs import replace

from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.units import LENGTH, in_header
from boxfarm.io.tables.values import listed, quoted
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.tables import (
    DEPOT,
    Cells,
    amounts,
    load_cells,
    respelt,
    site_ids,
)
from boxfarm.kinds.routing.reading.times import durations_in
from boxfarm.kinds.routing.schema import MAX_AMOUNT, MAX_DISTANCE_COST, VehicleType

Terms = dict[str, Any]
"""Those fields of ``VehicleTerms`` that a row fills in."""


def holds_fleet(table: InputTable) -> bool:
    return table.has("vehicles", "capacity") and not table.has("demand", "x", "latitude")


def read_terms(table: InputTable, units: Units, overruled: Collection[str]) -> list[Terms]:
    """Each row's. ``overruled`` names the flags that were given."""
    columns: dict[str, Sequence[float | None]] = {}
    for field in "vehicles", "fixed_cost", "distance_cost", "max_duration":
        # "Available" may hold a yes, and "Shift" a name or its hours.
        cells = [text for at in table.positions(field) for text in table.variety(at)]
        if cells and not any(map(_is_amount, cells)) and not table.is_chosen(field):
            table.assign(field)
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
    if not table.has("vehicles") and "vehicles" not in overruled:
        table.warn("it has no column that counts the vehicles, so each row was taken as one")
        terms = [own | {"count": 1} for own in terms]
    return [VehicleType(*row, **own) for row, own in zip(rows, terms, strict=True)]


def told_apart(table: InputTable, rows: dict[int, VehicleType]) -> tuple[VehicleType, ...]:
    """The types of some rows that make one fleet. One with no name takes its row's.

    If each row is one vehicle, those that are alike are counted together.
    """
    types: dict[tuple[object, ...], tuple[int, VehicleType]] = {}
    for row, each in rows.items():
        first, earlier = types.setdefault(
            (each.id or repr(replace(each, count=None)), each.depot), (row, each)
        )
        if first == row:
            continue
        if table.has("vehicles") or replace(earlier, count=1) != each:
            clash = (
                f"has the type {quoted(str(each.id))} too" if each.id else "has the same vehicles"
            )
            advice = "count them all in one, or give each type a name of its own"
            raise table.fault(row, f"row {table.row_number(first)} {clash}; {advice}")
        earlier.count = (earlier.count or 0) + 1
    return tuple(
        replace(each, id=each.id or f"row {table.row_number(row)}") for row, each in types.values()
    )


def depots_named(table: InputTable, depots: Sequence[str]) -> Sequence[str | None]:
    """Each row's. Beside a lone depot with no name, the column is left unread, and so queried."""
    if list(depots) in ([], [DEPOT]) or not table.has("depot"):
        return [None] * table.height
    names = respelt(site_ids(table, "depot", may_be_blank=True), depots)
    for row, name in enumerate(names):
        if name and name not in depots:
            raise table.fault(row, f"{quoted(name)} is not among {listed(depots)}", "depot")
    return [name if name and len(depots) > 1 else None for name in names]


def _is_amount(text: str) -> bool:
    return bool(re.search("[0-9]", text)) and not re.search(
        r"[0-9m] ?(-|\u2013|to) ?[0-9]{1,2}[:.hap]", text
    )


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
    costs = amounts(table, "distance_cost", MAX_DISTANCE_COST, factor)
    if None in costs and any(costs) and not table.has("temperature"):
        table.warn(f"a blank in {quoted(table.header('distance_cost'))} was taken as a cost of 1")
    return costs


def _lengths(table: InputTable, units: Units) -> list[float | None]:
    cells = Cells(table, ["max_length"], [LENGTH])
    cells.compare(units.distance, "the distances")
    return cells.numbers("max_length", units.distance or cells.unit, MAX_AMOUNT)


def _shifts(table: InputTable, units: Units) -> list[float | None]:
    def warn(doubt: str) -> None:
        table.warn(f"column {quoted(table.header('max_duration'))}: {doubt}")

    shifts = durations_in(table, "max_duration")
    return [None if each is None else units.shift(each, warn) for each in shifts]
