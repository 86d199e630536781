"""The windows and service times of a table of customers, all in one unit."""

import re
from decimal import Decimal
from functools import partial
from typing import Any

from boxfarm.io.tables.clocks import Clock, day_fraction, duration_in
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.units import MINUTES, TIME, Unit
from boxfarm.io.tables.values import quoted
from boxfarm.kinds.routing.reading.bearings import are_amounts, are_times
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.measures import Measure, within
from boxfarm.kinds.routing.reading.tables import Cells
from boxfarm.kinds.routing.roads import Hours
from boxfarm.kinds.routing.schema import MAX_AMOUNT, Coordinates

_SHORT_STAY = 2
"""Minutes. Service times that are all less were probably meant as hours."""
_LONG_STAY = 180


def settle_times(table: InputTable, *, is_lenient: bool) -> None:
    """Tell by their cells whether columns such as "From" and "Service" hold times.

    With ``is_lenient``, a column whose header promises times is left unread if it has none.
    """
    for field, vague in ("opens", "from"), ("closes", "to"), ("service", ""):
        test = are_amounts if field == "service" else are_times
        candidates = table.positions(field) or table.positions(vague)
        is_sure = table.has(field) and (table.is_chosen(field) or not is_lenient)
        columns = {at: table.peek(at).drop_nulls() for at in candidates}
        if not is_sure and any(len(cells) for cells in columns.values()):
            table.assign(field, *(at for at, cells in columns.items() if test(cells)))


def read_hours(table: InputTable, units: Units) -> list[Hours]:
    """Each row's, in the instance's unit of time. The first table to tell that unit sets it."""
    rows, unit = _read_times(table)
    factor = float(unit.size / units.time.size) if unit and units.time else 1
    units.time = units.time or unit
    units.has_plain_times |= not unit and any(any(row) for row in rows)
    hours: list[Hours] = []
    for index, (opens, closes, service) in enumerate(rows):
        if closes is not None and closes < (opens or 0):
            cause = "it closes before it opens; write 2 the next morning as 26:00"
            raise table.fault(index, cause, "closes")
        end = None if closes is None else closes * factor
        hours.append(((opens or 0) * factor, end, (service or 0) * factor))
    return hours


def site_fields(place: Coordinates, hours: Hours) -> dict[str, Any]:
    """Under the names that a depot and a customer both have."""
    return dict(zip(("x", "y", "opens", "closes", "service"), (*place, *hours), strict=True))


def _read_times(table: InputTable) -> tuple[list[tuple[float | None, ...]], Unit | None]:
    """Each row's, and their unit: minutes beside times of day, or else that of the windows."""
    stays = durations_in(table, "service")
    ends = [field for field in ("opens", "closes") if table.has(field)]
    blank: list[float | None] = [None] * table.height
    columns = {"opens": blank, "closes": blank}
    unit = next((stay.unit for stay in stays if stay and stay.unit), None)
    if ends:
        cells = Cells(table, ends, [TIME])
        longest = max((stay.to(MINUTES) for stay in stays if stay), default=Decimal(0))
        texts = table.filled(ends)["text"].unique(maintain_order=True).to_list()
        clock = Clock(texts, longest, has_unit=bool(cells.unit))
        if clock.doubt:
            table.warn(f"in {' and '.join(quoted(table.header(f)) for f in ends)}, {clock.doubt}")
        if clock.is_clock or cells.unit:
            unit = MINUTES if clock.is_clock else cells.unit
        elif table.has("service"):
            Cells(table, ["service"], [TIME]).compare(None, "the time windows")

        def time(field: str, text: str) -> float:
            value = clock.minutes(text)
            if value is None:
                value = cells.measure(field, text, cells.convention.measure).to(unit)
            return float(within(value, text, 0, MAX_AMOUNT))

        columns |= {field: table.values(field, partial(time, field)) for field in ends}
        if clock.is_clock and 0 < longest < _SHORT_STAY and not any(s and s.unit for s in stays):
            header = table.header("service")
            table.warn(
                f"{quoted(header)} was read as minutes, though none is over {longest}. "
                "End its header with (hours) or (min)"
            )
    services = [None if stay is None else float(stay.to(unit)) for stay in stays]
    return list(zip(*columns.values(), services, strict=True)), unit


def durations_in(table: InputTable, field: str) -> list[Measure | None]:
    if not table.has(field):
        return [None] * table.height
    cells = Cells(table, [field], [TIME])

    texts = table.texts(field).drop_nulls().unique()
    fractions = {text: day_fraction(text, must_recur=False) for text in texts}
    # One such as 0.333333333 is also a third of an hour, but a stay is far less than a day.
    are_fractions = (
        not cells.unit
        and any(map(day_fraction, texts))
        and all(each is not None and each <= _LONG_STAY for each in fractions.values())
    )

    def stay(text: str) -> Measure:
        minutes = fractions[text] if are_fractions else duration_in(text)
        if minutes is None or (cells.unit and re.fullmatch("[0-9.,]+", text)):
            own = cells.measure(field, text, cells.convention.measure)
        else:
            own = Measure(minutes, MINUTES)
        within(own.value, text, 0, MAX_AMOUNT)
        return own

    return table.values(field, stay)
