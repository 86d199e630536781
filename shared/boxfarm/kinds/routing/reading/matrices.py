"""Distances and durations between places: as a square table, or as a row for each pair."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import partial
from itertools import permutations

from boxfarm.errors import InputError
from boxfarm.io.tables.clocks import duration_in
from boxfarm.io.tables.table import Column, InputTable
from boxfarm.io.tables.units import LENGTH, MINUTES, TIME, Unit, in_header, split_cell
from boxfarm.io.tables.values import number, quoted
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.measures import mismatch
from boxfarm.kinds.routing.reading.tables import Cells, Sources, respelt
from boxfarm.kinds.routing.schema import MAX_AMOUNT, Matrix, Travel

_DIMENSIONS = {"distance": LENGTH, "duration": TIME}
_SPAN = r"[0-9]:[0-9]|[0-9] ?h\w* ?[0-9]"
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

    def travel(
        self, places: Sequence[str], units: Units, *, are_degrees: bool, depots: int = 1
    ) -> Travel:
        """For the places with these ids, which may recur. The tables' units go into ``units``."""
        distances = durations = None
        if table := self._distances:
            reader = _Reader(table, "distance", places, depots)
            distances, units.distance = reader.read(None), reader.unit
        if table := self._durations:
            reader = _Reader(table, "duration", places, depots)
            durations, unit = reader.read(units.time), reader.unit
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


class _Reader:
    """Of one measure in one table, between places of which the first ``depots`` are depots."""

    def __init__(self, table: InputTable, field: str, places: Sequence[str], depots: int) -> None:
        self._table, self._field, self._places = table, field, places
        self._depots, self._different = set(places[:depots]), list(dict.fromkeys(places))
        self.unit: Unit | None = None
        """The one that the table names, once it has been read."""

    def read(self, unit: Unit | None) -> Matrix:
        """In ``unit``, if there is one. A pair that is given one way only is as far back."""
        table, places = self._table, self._places
        is_list = not _is_square(table) and (table.has("to") or len(table.headers) == 3)
        known = self._from_list(unit) if is_list else self._from_square(unit)
        wanted = [pair for pair in permutations(self._different, 2) if not self._depots >= {*pair}]
        missing = [pair for pair in wanted if pair not in known]
        for start, end in missing:
            if (end, start) not in known:
                raise InputError(f"it has no {self._field} from {start!r} to {end!r}", table.place)
        if 0 < 2 * len(missing) < len(wanted):
            more = f", and likewise for {len(missing) - 1:,} more" if missing[1:] else ""
            start, end = missing[0]
            table.warn(
                f"from {start!r} to {end!r} is not listed, and was taken as the way back{more}"
            )
        return tuple(
            tuple(0 if a == b else known.get((a, b), known.get((b, a), 0)) for b in places)
            for a in places
        )

    def _from_square(self, unit: Unit | None) -> dict[tuple[str, str], float]:
        """The first column says from where, and the header to where."""
        table, places = self._table, self._different
        rows = self._positions(table.ids(0), "row")
        columns = [1 + at for at in self._positions(table.headers[1:], "column")]
        table.skip(*range(1, len(table.headers)), reason="no order goes there")
        has_unit = in_header(table.headers[0], _DIMENSIONS[self._field])
        values = self._values(columns, table.headers[0] if has_unit else table.sheet or "", unit)
        self.unit = self.unit or in_header(table.headers[0], TIME)
        return {
            (start, end): value
            for end, own in zip(places, values, strict=True)
            for start, row in zip(places, rows, strict=True)
            if (value := own[row]) is not None
        }

    def _from_list(self, unit: Unit | None) -> dict[tuple[str, str], float]:
        table, field, known = self._table, self._field, dict[tuple[str, str], float]()
        starts, ends = (respelt(table.ids(side), self._different) for side in ("from", "to"))
        pairs, (values,) = list(zip(starts, ends, strict=True)), self._values([field], None, unit)
        # Routes may be made short in time rather than distance.
        self.unit = self.unit or in_header(table.header(field), TIME)
        for row, (pair, value) in enumerate(zip(pairs, values, strict=True)):
            if value is not None and known.setdefault(pair, value) != value:
                cause = f"has another {field} from {pair[0]!r} to {pair[1]!r}"
                raise table.fault(row, f"row {table.row_number(pairs.index(pair))} {cause}")
        return known

    def _values(
        self, columns: Sequence[Column], header: str | None, unit: Unit | None
    ) -> list[list[float | None]]:
        table = self._table
        if self._field == "duration" and table.filled(columns)["text"].str.contains(_SPAN).any():
            self.unit = MINUTES
            return [table.values(column, partial(_span, unit or MINUTES)) for column in columns]
        cells = Cells(table, columns, [_DIMENSIONS[self._field]], header)
        self.unit = cells.unit
        return [cells.numbers(column, unit or cells.unit, MAX_AMOUNT) for column in columns]

    def _positions(self, names: Iterable[str], noun: str) -> list[int]:
        positions: dict[str, int] = {}
        for index, name in enumerate(respelt(names, self._different)):
            if positions.setdefault(name, index) != index and name:
                raise InputError(f"it has two {noun}s for {name!r}", self._table.place)
        if missing := [name for name in self._different if name not in positions]:
            raise InputError(f"it has no {noun} for {missing[0]!r}", self._table.place)
        return [positions[name] for name in self._different]


def _span(unit: Unit, text: str) -> float:
    """Such as 0:15:30 or 1 hour 5 mins."""
    digits, own = split_cell(text, TIME)
    if (minutes := Decimal(0) if text == "0" else duration_in(text)) is not None:
        return float(MINUTES.to(unit, minutes))
    if not own:
        raise InputError(f"{quoted(text)} is not a duration, such as 0:15 or 15 min")
    return float(own.to(unit, number(digits)))
