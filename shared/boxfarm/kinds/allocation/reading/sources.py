"""Which of an allocation's sheets holds what."""

import re
from collections.abc import Sequence

from boxfarm.io.tables import sources
from boxfarm.io.tables.table import InputTable
from boxfarm.io.uploads import Extras, Upload
from boxfarm.kinds.allocation.reading.fields import FACTORY, FIELDS, LIMITS, ORDER, RECIPES

_OUR_HEADERS = ["order_id", "factory", "recipes", "real", "portions", "zone"]
"""Those of a result's allocation. A plain day has the first four, and a costed day five or six."""
_REPORTS = {"Summary", "Recipes", "Costs", "Stock limits", "Left out", "Provenance"}
"""The sheets of a result that only report on it."""
_EARLIER = re.compile(
    r"yesterday|(?<![a-z])(prev|previous|prior|day before|last day)(?![a-z])"
    r"|(?<![a-z])[td] ?[-\u2212\u2013] ?1(?![0-9])"
)


class Sources(sources.Sources):
    def __init__(self, extras: Extras) -> None:
        super().__init__(extras, FIELDS, "order=Ref")

    def tables(self, upload: Upload) -> list[InputTable]:
        tables = super().tables(upload)
        is_result = any(
            table.sheet == "Allocation" and is_our_allocation(table) for table in tables
        )
        if is_result and any(table.sheet in ("Summary", "Provenance") for table in tables):
            return [table for table in tables if table.sheet not in _REPORTS]
        return tables

    def _tidy(self, table: InputTable) -> None:
        if table.delimiter and is_our_allocation(table):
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


def is_our_allocation(table: InputTable) -> bool:
    return table.headers == _OUR_HEADERS[: max(4, len(table.headers))]


def is_our_use(table: InputTable) -> bool:
    """Whether it is a result's sheet of ingredients."""
    return table.headers[:2] == ["factory", "ingredient"] and "today" in table.headers[2:4]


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
