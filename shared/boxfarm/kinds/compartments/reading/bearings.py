"""The columns that would change a day's routes, and so may not go unread."""

from collections.abc import Sequence

from boxfarm.io.tables.headers import without
from boxfarm.io.tables.unread import Bearing, mostly
from boxfarm.kinds.routing.reading import bearings
from boxfarm.kinds.routing.reading.bearings import (
    PAST,
    are_times,
    window_words,
)

_KIND = "compartments"
ONE_DEPOT = "There may be only one, so plan each depot's customers as a job of their own"
_ANY_TABLE = (
    *bearings.of_depots(f"{ONE_DEPOT}, choosing its rows with --where"),
    *bearings.of_stops(_KIND),
)

OF_CUSTOMERS = (*bearings.of_times(_KIND), *_ANY_TABLE)
OF_CONFIGURATIONS = bearings.of_vehicles(_KIND, ONE_DEPOT)
OF_SUBORDERS = (
    Bearing(
        "a time window for each suborder",
        window_words(r"window|slot|deadline|\b(deliver\w*|due|earliest|latest|opens|closes)\b"),
        are_times,
        remedy="A window is a customer's, so give it in that table, as opens and closes",
    ),
    Bearing(
        "how many of each suborder there are",
        without(PAST, r"^(qty|quantity|count|copies|number|how many)$"),
        mostly("^[0-9]+$", but_not_only="^1$"),
        remedy="If so, give each a row of its own",
    ),
    *_ANY_TABLE,
)


def of_products(names: Sequence[str]) -> Bearing:
    return Bearing(
        "products that may not share a compartment",
        r"contamin|incompat|conflict|separat|segregat|\b(not|never|avoid|apart|away|exclu\w+)\b",
        lambda cells: bool(cells.str.contains_any(list(names), ascii_case_insensitive=True).any()),
        "contaminates",
        ("contaminates",),
    )
