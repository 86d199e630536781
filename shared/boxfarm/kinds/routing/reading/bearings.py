"""The columns that would change a route, and so may not go unread. This module loads Polars."""

import polars as pl

from boxfarm.io.tables.headers import made_of, without
from boxfarm.io.tables.unread import NUMBER, WEEKDAY, Bearing, mostly

PAST = (
    r"last|previous|prev|prior|old|actual|average|avg|created|ordered|placed|updated|paid"
    r"|modified|(im|ex)port(ed)?|received|booked|purchased?"
)
MONEY = r"cost|price|rate|fee|charge|value|wage|amount|balance|payment|invoice"
WINDOW = (
    r"window|slot|fenster|\b(open\w*|clos\w+|earliest|latest|tw[0-9]?|ready|from|to|until|start"
    r"|end|before|after|by|hours|time|times|appointment|deadline|due|cut ?off|curfew)\b"
)
SURELY_WINDOW = r"window|slot|fenster|" + made_of(
    r"open(s|ing)?|clos\w+|earliest|latest|tw[0-9]?|ready|from|until|start|begin|end|before|after|by"
    r"|hours|times?|appointment|deadline|due|cut ?off|curfew|no|not|later|earlier|than|at"
    r"|deliver\w*|arriv\w+|receiv\w+|access|goods|store|shop|site|customer|available|preferred"
    r"|requested|must"
    rf"|business|first|second|2nd|[ap]m|morning|afternoon|hh|mm|min\w*|h|[a-z]*[12]|{WEEKDAY}"
)
SERVICE = (
    rf"^(?!.*\b(?:{PAST}|{MONEY}|level|id|code|type|date|day)\b)"
    r".*(service|unload|dwell|handling|duration|\b(stop|drop|visit) (time|min\w*|sec\w*)\b)"
)
LENGTH_LIMIT = (
    rf"^(?!.*\b(?:{PAST}|{MONEY}|per km|per mile|odometer|speed|h|temp\w*|co2|service"
    r"|(vehicle|van|body) length)\b)"
    r".*\b(range|distance|dist|km|miles|(max\w*|route|limit) (length|mileage))\b"
)
VEHICLE_COUNT = (
    rf"^(?!.*\b(?:{PAST}|{MONEY}|id|reg\w*|compartments?|axles|doors)\b)"
    r".*\b(vehicles|vans|trucks|lorries|fleet|available|count|qty|quantity|how many)\b|^number$"
)

_CAPACITY = r"capac|payload|\b(weight|volume|kg|tonnes|m3|pallets|cages|max load)\b"
_TIME = (
    r"(?i)^((not|no|before|after|by|from|until|pre|mon|tue|wed|thu|fri|sat|sun)\D{0,12}|\W*)"
    r"([0-9]{1,4}([:.h][0-9]{2}){0,2} ?(h|[ap]\.?m\.?)?( ?(-|\u2013|to) ?[0-9].{0,9})?"
    r"|[0-9][-/.0-9]{7,9}[ T][0-9]{1,2}:[0-9]{2}.*)$|^([ap]m|morning|afternoon|evening)\b"
)
_ALL_DAY = r"(?i)^((0?0[:.]?00(:00)?|0|1$|23[:.]?59(:..)?|24[:.]?00|any ?time|all day)[- ]*)+$"
_ZERO = r"^0+([.,:]0+)*$"
_SPAN = r"(?i)[0-9m] ?(-|\u2013|to) ?[0-9]{1,2}([:.h][0-9]{2}|[0-9]{2})? ?([ap]m|h)?$"
_NOT = r"\b(?:no|not)\b"
_OPENS = (
    rf"^(?!.*{_NOT}).*\b(open|opens|opening|earliest|ready|from|start|after|begin)\b"
    rf"|{_NOT}.*\bbefore\b"
)
_CLOSES = (
    rf"^(?!.*{_NOT}).*\b(clos(es?|ing)|latest|until|to|end|before|by|deadline|due|cut ?off)\b"
    rf"|{_NOT}.*\b(after|later)\b"
)
_SECOND = r"\b(second|2nd|2|pm|afternoon)\b|[a-z]2\b"


are_amounts = mostly(NUMBER, but_not_only=_ZERO)


def are_times(cells: pl.Series) -> bool:
    """A workbook's date comes with the time 00:00:00, which is none."""
    return mostly(_TIME, but_not_only=_ALL_DAY)(cells.str.replace(r"^[0-9-]{10} 00:00:00$", "0"))


def cannot_keep(kind: str, what: str = "it") -> str:
    return f"The kind {kind} cannot keep {what}"


def varies(cells: pl.Series) -> bool:
    return cells.str.to_lowercase().n_unique() > 1


def window_words(pattern: str = WINDOW) -> str:
    others = (
        rf"{PAST}|{MONEY}|orders?|lead|travel|driv\w+|service|unload\w*|dwell|(stop|drop) time"
        r"|distance|km|miles|zone|code|id|postcode|zip|(ship|bill|sold) (to|by|from)|pick\w*"
    )
    return without(others, pattern)


def of_times(kind: str) -> list[Bearing]:
    """For any table of places that may have windows and service times."""
    return [
        Bearing(
            "a second time window",
            rf"(?=.*(?:{_SECOND})){window_words(f'{WINDOW}|open|clos')}",
            are_times,
            remedy=cannot_keep(kind, "more than one"),
        ),
        Bearing(
            "time windows",
            window_words(),
            lambda cells: are_times(cells) and mostly(rf"^.{{0,10}}{_SPAN}")(cells),
            remedy="If so, give their two ends in the columns opens and closes",
        ),
        Bearing(
            "service times",
            SERVICE,
            are_amounts,
            "service",
            ("service",),
        ),
        Bearing(
            "when each place opens",
            window_words(_OPENS),
            are_times,
            "opens",
            ("opens",),
            sure=SURELY_WINDOW,
        ),
        Bearing(
            "when each place closes",
            window_words(_CLOSES),
            are_times,
            "closes",
            ("closes",),
            sure=SURELY_WINDOW,
        ),
        Bearing(
            "time windows",
            window_words(),
            are_times,
            unless=("opens", "closes"),
            sure=SURELY_WINDOW,
            remedy="If so, give their two ends in the columns opens and closes",
        ),
    ]


def of_stops(kind: str) -> list[Bearing]:
    """For any table of customers or their orders."""
    return [
        Bearing(
            "goods to collect",
            without(
                f"{PAST}|{MONEY}|id|ref|code|point|time",
                r"\b(pick ?ups?|collect(ion)?s?|returns|backhaul)\b",
            ),
            are_amounts,
            remedy=cannot_keep(kind, "room for them"),
        ),
        Bearing(
            "goods to collect",
            r"\b(type|kind|action|task|operation)\b",
            lambda cells: bool(cells.str.contains(r"(?i)^(pick.?up|collect(ion)?)$").any()),
            remedy=cannot_keep(kind, "room for them"),
        ),
        Bearing(
            "the vehicles that may serve a customer",
            r"\b(required?s?|allowed|only|max|needs?)\b.*\b(vehicle|van|truck|lorry)s?\b|skill"
            r"|\b(vehicle|van|truck|lorry)s? (required|allowed|restrictions?|limit)\b",
            lambda _cells: True,
            remedy=cannot_keep(kind, "to them"),
        ),
    ]


def of_depots(remedy: str) -> list[Bearing]:
    """For a table of customers in which only one depot was found."""
    return [
        Bearing(
            "several depots",
            without(f"{PAST}|distance|km|miles|time|is", r"\b(depot|warehouse|hub|dc)\b"),
            lambda cells: varies(cells) and not _are_ticks(cells),
            remedy=remedy,
        ),
        Bearing(
            "several depots",
            r"\b(type|kind|role|category)\b|^(is )?depot$",
            lambda cells: cells.str.contains(r"(?i)^(depot|warehouse|hub|yes|true)$").sum() > 1,
            remedy=remedy,
        ),
    ]


def of_vehicles(kind: str, depots: str) -> list[Bearing]:
    """For any table of vehicles. ``depots`` is the remedy if it names some that were not read."""
    other = f"{PAST}|{MONEY}"
    return [
        Bearing(
            "the number of vehicles", VEHICLE_COUNT, mostly("^[0-9]"), "vehicles", ("vehicles",)
        ),
        Bearing(
            "a limit on a route's length", LENGTH_LIMIT, are_amounts, "max_length", ("max_length",)
        ),
        Bearing(
            "the hours of a shift, or a break",
            without(f"{other}|lease|contract|date|year", r"\b(start|end|break)s?\b"),
            mostly("[0-9]", but_not_only=_ZERO),
            remedy=cannot_keep(
                kind, "them; only the depot's window and max_duration limit a shift"
            ),
        ),
        Bearing(
            "a limit on a route's time",
            without(
                f"{other}|lease|contract|date|year", r"shift|duration|\b(hours|hrs|minutes|time)\b"
            ),
            mostly("[0-9]", but_not_only=_ZERO),
            "max_duration",
        ),
        Bearing(
            "a limit on a route's stops",
            without(other, r"\b(stops|drops|visits|customers|deliveries|orders)\b"),
            are_amounts,
            remedy=cannot_keep(kind),
        ),
        Bearing(
            "a second capacity",
            without(f"{other}|gross|tare|empty|kerb|fuel|tank|battery", _CAPACITY),
            are_amounts,
            remedy=cannot_keep(kind, "more than one"),
            sure=r"capac|payload|\b(max\w*|limit|volume|m3|pallets|cages)\b",
        ),
        Bearing(
            "several trips for a vehicle",
            r"\b(trips|reloads?)\b",
            mostly(NUMBER, but_not_only="^[01]$"),
            remedy="A vehicle makes one, so count each trip as a vehicle",
        ),
        Bearing(
            "several depots",
            r"\b(depot|warehouse|hub|base)\b",
            varies,
            remedy=depots,
        ),
    ]


def _are_ticks(cells: pl.Series) -> bool:
    """Whether they only mark which row is the depot."""
    return bool(cells.str.contains(r"(?i)^(yes|no|true|false|0|1)$").all())
