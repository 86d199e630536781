"""Which of an allocation's sheets holds what."""

import re
from collections.abc import Sequence

from boxfarm.io.tables import sources
from boxfarm.io.tables.table import InputTable
from boxfarm.io.uploads import Extras
from boxfarm.kinds.allocation.reading.fields import FACTORY, FIELDS, LIMITS, ORDER, RECIPES

_OUR_HEADERS = ["order_id", "factory", "recipes", "real"]
_EARLIER = re.compile(
    r"yesterday|(?<![a-z])(prev|previous|prior|day before|last day)(?![a-z])"
    r"|(?<![a-z])[td] ?[-\u2212\u2013] ?1(?![0-9])"
)


class Sources(sources.Sources):
    def __init__(self, extras: Extras) -> None:
        super().__init__(extras, FIELDS, "order=Ref")

    def _tidy(self, table: InputTable) -> None:
        if table.delimiter and table.headers == _OUR_HEADERS:
            # Our CSV puts an apostrophe before whatever a spreadsheet might run.
            table.edit(lambda cell: cell.str.strip_prefix("'"))

    def _candidates(self, tables: Sequence[InputTable]) -> Sequence[InputTable]:
        return todays(tables)


def earlier(tables: Sequence[InputTable]) -> list[InputTable]:
    """The sheets whose titles say that they are of the day before."""
    return [table for table in tables if _EARLIER.search((table.sheet or "").casefold())]


def todays(tables: Sequence[InputTable]) -> list[InputTable]:
    before = earlier(tables)
    return [table for table in tables if table not in before]


def holds_orders(table: InputTable) -> bool:
    return table.has(*ORDER) and table.has(*RECIPES) and not table.has(*LIMITS)


def holds_factories(table: InputTable) -> bool:
    has_menus = table.has("factory") and table.has("recipes") and not table.has("quantity")
    return not table.has("order") and (has_menus or (table.has(*FACTORY) and table.has(*LIMITS)))


def holds_eligibility(table: InputTable) -> bool:
    return table.has(*ORDER) and table.has("eligible") and not table.has(*RECIPES)


def holds_placement(table: InputTable) -> bool:
    """Orders with their factories, or factories with their orders."""
    return table.has("factory") and table.has(*ORDER, "orders") and not table.has(*LIMITS)


def holds_counts(table: InputTable) -> bool:
    return table.has("factory") and table.has(*RECIPES) and table.has("quantity")
