"""Distances and durations between places: as a square table, or as a row for each pair."""

import re
from collections.abc import Sequence
from itertools import permutations

from boxfarm.errors import InputError
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.units import LENGTH, TIME, Unit, in_header
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.measures import mismatch
from boxfarm.kinds.routing.reading.tables import DEPOT, Cells, Sources, site_ids
from boxfarm.kinds.routing.schema import MAX_AMOUNT, Matrix, Travel

_DIMENSIONS = {"distance": LENGTH, "duration": TIME}
_OF_TIME = re.compile(r"(?i)duration|time|minutes|\bmins?\b|seconds|hours")


class RoadTables:
    """Those of the flags, or else among the main file's sheets. One list may hold both measures."""

    def __init__(self, sources: Sources, sheets: Sequence[InputTable]) -> None:
        self._distances = sources.extra("distances", _holds_distances, sheets)
        others = [sheet for sheet in sheets if sheet is not self._distances]
        self._durations = sources.extra("durations", _holds_durations, others)
        listed = self._distances
        if not self._durations and listed and _is_list(listed) and listed.has("duration"):
            self._durations = listed
        for table, role in (self._distances, "the distances"), (self._durations, "the durations"):
            if table:
                table.take_as(role)

    @property
    def has_distances(self) -> bool:
        return self._distances is not None

    def lists(self, names: Sequence[str]) -> bool:
        """Whether a table names all of these, as far as a glance can tell."""
        table = self._distances or self._durations
        columns = (table.positions("from", "to") if _is_list(table) else [0]) if table else []
        known = {text for at in columns if table for text in table.glance(at)}
        return all(name.casefold() in known for name in names)

    def travel(self, places: Sequence[str], units: Units, *, are_degrees: bool) -> Travel:
        """For the places with these ids, which may recur. The tables' units go into ``units``."""
        distances = durations = None
        if table := self._distances:
            distances, units.distance = _read(table, places, "distance", None)
        if table := self._durations:
            durations, unit = _read(table, places, "duration", units.time)
            if units.time and not unit:
                table.warn(
                    f"its durations were read as {units.time.name}; to be sure, name their unit "
                    "in the header, as in Duration (s), or in a square table's corner"
                )
            elif units.has_plain_times and (doubt := mismatch(unit, None, "the other times")):
                table.warn(doubt)
            units.time, units.has_plain_times = units.time or unit, not (units.time or unit)
        return Travel(distances=distances, durations=durations, geographic=are_degrees)


def _holds_distances(table: InputTable) -> bool:
    return (
        table.has("distance") if _is_list(table) else _is_square(table) and not _is_of_time(table)
    )


def _holds_durations(table: InputTable) -> bool:
    return table.has("duration") if _is_list(table) else _is_square(table) and _is_of_time(table)


def _is_of_time(table: InputTable) -> bool:
    return bool(_OF_TIME.search(f"{table.sheet} {table.headers[0]}"))


def _is_list(table: InputTable) -> bool:
    return table.has("from") and table.has("to") and not _is_square(table)


def _is_square(table: InputTable) -> bool:
    """Whether most of its headers name its rows too."""
    headers = [header.casefold() for header in table.headers[1:] if header]
    return 2 * len(set(headers) & set(table.glance(0))) > len(headers)


def _read(
    table: InputTable, places: Sequence[str], field: str, unit: Unit | None
) -> tuple[Matrix, Unit | None]:
    """In ``unit``, if there is one. It comes with the unit that the table names."""
    is_list = not _is_square(table) and (table.has("to") or len(table.headers) == 3)
    matrix, own, header = (_from_list if is_list else _from_square)(table, places, field, unit)
    # Routes may be made short in time rather than distance.
    return matrix, own or in_header(header, TIME)


def _from_square(
    table: InputTable, places: Sequence[str], field: str, unit: Unit | None
) -> tuple[Matrix, Unit | None, str]:
    """The first column says from where, and the header to where."""
    rows = _positions(table, site_ids(table, 0), places, "row")
    columns = [1 + at for at in _positions(table, table.headers[1:], places, "column")]
    table.skip(*range(1, len(table.headers)), reason="no order goes there")
    cells = Cells(table, list(dict.fromkeys(columns)), [_DIMENSIONS[field]], table.headers[0])
    values = [cells.numbers(column, unit or cells.unit, MAX_AMOUNT) for column in columns]
    for start, row in zip(places, rows, strict=True):
        for end, column, own in zip(places, columns, values, strict=True):
            if own[row] is None and start != end:
                raise table.fault(row, "it is blank", column)
    matrix = tuple(tuple(own[row] or 0 for own in values) for row in rows)
    return matrix, cells.unit, table.headers[0]


def _from_list(
    table: InputTable, places: Sequence[str], field: str, unit: Unit | None
) -> tuple[Matrix, Unit | None, str]:
    """A pair that is listed one way only is as far the other way."""
    pairs = zip(site_ids(table, "from"), site_ids(table, "to"), strict=True)
    cells, different = Cells(table, [field], [_DIMENSIONS[field]]), list(dict.fromkeys(places))
    values = cells.numbers(field, unit or cells.unit, MAX_AMOUNT)
    rows: dict[tuple[str, str], int] = {}
    for row, pair in enumerate(pairs):
        if values[row] is not None and values[rows.setdefault(pair, row)] != values[row]:
            first = table.row_number(rows[pair])
            raise table.fault(
                row, f"row {first} has another {field} from {pair[0]!r} to {pair[1]!r}"
            )
    missing = [pair for pair in permutations(different, 2) if pair not in rows]
    for start, end in missing:
        if (end, start) not in rows:
            raise InputError(f"it has no {field} from {start!r} to {end!r}", table.place)
    if 0 < 2 * len(missing) < len(different) * (len(different) - 1):
        more = f", and likewise for {len(missing) - 1:,} more" if missing[1:] else ""
        start, end = missing[0]
        table.warn(f"from {start!r} to {end!r} is not listed, and was taken as the way back{more}")
    rows |= {(start, end): rows[end, start] for start, end in missing}
    matrix = tuple(
        tuple(0 if start == end else values[rows[start, end]] or 0 for end in places)
        for start in places
    )
    return matrix, cells.unit, table.header(field)


def _positions(
    table: InputTable, names: Sequence[str], places: Sequence[str], noun: str
) -> list[int]:
    positions: dict[str, int] = {}
    for index, name in enumerate(names):
        first = positions.setdefault(DEPOT if name.casefold() == DEPOT else name, index)
        if first != index and name:
            raise InputError(f"it has two {noun}s for {name!r}", table.place)
    if missing := [name for name in places if name not in positions]:
        raise InputError(f"it has no {noun} for {missing[0]!r}", table.place)
    return [positions[name] for name in places]
