"""The columns that would change a week, and so may not go unread."""

import polars as pl

from boxfarm.io.tables.dates import date_in, is_date
from boxfarm.io.tables.headers import without
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.unread import Bearing
from boxfarm.kinds.delivery.reading.flags import Flags
from boxfarm.kinds.routing.reading import bearings
from boxfarm.kinds.routing.reading.bearings import PAST, are_amounts

_KIND = "delivery"
_MORE_DEPOTS = "If so, give each a row among the customers, under its name and with no demand"
_DUE = r"\b(due|deadline|deliver(y|ed)? (by|before)|(required|needed) by|promised?)\b"
_LAST_DAY = r"\b(last|latest|final) (delivery )?(day|date)\b"
_RELEASE = r"\breleased?\b|\b(earliest|first|ready|available) (delivery )?(day|date|from|on)\b"


def of_customers(
    table: InputTable, flags: Flags, fleet: InputTable | None, *, has_depots: bool
) -> list[Bearing]:
    has_releases = table.has("release")

    def bind(cells: pl.Series) -> bool:
        """With every order on one day, one date throughout says nothing more."""
        return _are_days(cells) and (has_releases or _several_days(cells))

    due = f"{without(PAST, _DUE)}|{_LAST_DAY}" + r"|^delivery (date|day)$" * has_releases
    own = [
        Bearing("each order's last day", due, bind, "due", ("due",)),
        Bearing("each order's first day", _RELEASE, _several_days, "release", ("release",)),
        *bearings.of_stops(_KIND),
    ]
    limits = {
        name
        for name in ("max_length", "max_duration")
        if name in flags.extras or (fleet and fleet.has(name))
    }
    is_timed = "max_duration" in limits or table.has("closes")
    own += [each for each in bearings.of_times(_KIND) if is_timed or each.field != "service"]
    if not has_depots:
        own += bearings.of_depots(_MORE_DEPOTS)
    elif not table.has("depot"):
        own += [each._replace(field="depot", remedy="") for each in bearings.of_depots("")[:1]]
    if "max_length" not in limits:
        words = rf"(?=.*\b(max\w*|limit)\b){bearings.LENGTH_LIMIT}"
        remedy = "If so, add --max-length DISTANCE"
        own.append(Bearing("a limit on a route's length", words, are_amounts, remedy=remedy))
    if fleet is None and flags.vehicles is None:
        words, remedy = r"\b(vehicles|vans|trucks|fleet size)\b", "If so, add --vehicles N"
        own.append(Bearing("the number of vehicles", words, are_amounts, remedy=remedy))
    return own


def of_fleet(flags: Flags) -> list[Bearing]:
    every = bearings.of_vehicles(_KIND, _MORE_DEPOTS)
    return [each for each in every if each.field not in flags.extras]


def of_history() -> list[Bearing]:
    return [Bearing("each order's day", r"date|day", _several_days, "release", ("release",))]


def _are_days(cells: pl.Series) -> bool:
    return all(is_date(text) or _is_day_number(text) for text in cells.unique())


def _is_day_number(text: str) -> bool:
    return text.isdigit() and len(text) in (1, 2, 5)


def _several_days(cells: pl.Series) -> bool:
    days = {date_in(text) or text.split()[0] for text in cells.unique()}
    return len(days) > 1 and _are_days(cells)
