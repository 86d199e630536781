"""The files of one instance: which sheet holds what, and what their owner should be told."""

import re
from collections.abc import Callable, Sequence
from itertools import chain

from boxfarm.allocation.reading.fields import FACTORY, FIELDS, LIMITS, ORDER, RECIPES
from boxfarm.errors import InputError
from boxfarm.tables.headers import Vocabulary
from boxfarm.tables.reader import read_tables
from boxfarm.tables.table import Table
from boxfarm.tables.values import listed
from boxfarm.uploads import Extras, Upload, files_in, pairs_in

Role = Callable[[Table], bool]

_OUR_HEADERS = ["order_id", "factory", "recipes", "real"]
_EARLIER = re.compile(
    r"yesterday|(?<![a-z])(prev|previous|prior|day before|last day)(?![a-z])"
    r"|(?<![a-z])[td] ?[-\u2212\u2013] ?1(?![0-9])"
)


class Sources:
    def __init__(self, extras: Extras) -> None:
        self.extras = extras
        self._vocabulary = Vocabulary(FIELDS, pairs_in(extras, "column", "order=Ref"))
        self._encoding = next(map(str, extras.get("encoding", ())), None)
        self._opened: dict[int, list[Table]] = {}
        self._warnings: list[str] = []

    def file(self, name: str) -> Upload | None:
        return next(iter(files_in(self.extras, name)), None)

    def tables(self, upload: Upload) -> list[Table]:
        if id(upload) not in self._opened:
            self._opened[id(upload)] = read_tables(
                upload, self._vocabulary, self.warn, self._encoding
            )
            for table in self._opened[id(upload)]:
                if table.delimiter and table.headers == _OUR_HEADERS:
                    # Our CSV puts an apostrophe before whatever a spreadsheet might run.
                    table.edit(lambda cell: cell.str.strip_prefix("'"))
        return self._opened[id(upload)]

    def table(self, upload: Upload, role: Role, what: str) -> Table:
        """Today's table for the role. A lone table is taken, so that it can say what it lacks."""
        tables = self.tables(upload)
        found = tables[0] if len(tables) == 1 else pick(todays(tables), role, what)
        if found is None:
            raise nothing_holds(what, upload, tables)
        return found

    def extra(self, name: str, role: Role, sheets: Sequence[Table]) -> Table | None:
        """The table of the extra or, if it is not given, the one among the main file's sheets."""
        upload = self.file(name)
        what = f"the {name}"
        return self.table(upload, role, what) if upload else pick(todays(sheets), role, what)

    def warn(self, text: str) -> None:
        self._warnings.append(text)

    def check_columns(self) -> None:
        for field, header in self._vocabulary.chosen.items():
            tables = chain.from_iterable(self._opened.values())
            if header and not any(table.is_chosen(field) for table in tables):
                raise InputError(f"no table has the header {header[:60]!r}", "column")

    def warnings(self) -> list[str]:
        """To be called once all is read."""
        for table in chain.from_iterable(self._opened.values()):
            if unread := table.unread_headers():
                table.warn(
                    f"not used: {listed(unread)}. The column option says what a header means"
                )
        return list(dict.fromkeys(self._warnings))


def pick(tables: Sequence[Table], role: Role, what: str) -> Table | None:
    fitting = list(filter(role, tables))
    if len(fitting) > 1:
        cause = f"it and the sheet {fitting[1].sheet!r} could each hold {what}; hide or remove one"
        raise InputError(cause, fitting[0].place)
    return fitting[0] if fitting else None


def nothing_holds(what: str, upload: Upload, tables: Sequence[Table]) -> InputError:
    sheets = listed([table.sheet or "" for table in tables])
    return InputError(f"none of the sheets {sheets} has the headers of {what}", upload.name)


def earlier(tables: Sequence[Table]) -> list[Table]:
    """The sheets whose titles say that they are of the day before."""
    return [table for table in tables if _EARLIER.search((table.sheet or "").casefold())]


def todays(tables: Sequence[Table]) -> list[Table]:
    before = earlier(tables)
    return [table for table in tables if table not in before]


def holds_orders(table: Table) -> bool:
    return table.has(*ORDER) and table.has(*RECIPES) and not table.has(*LIMITS)


def holds_factories(table: Table) -> bool:
    has_menus = table.has("factory") and table.has("recipes") and not table.has("quantity")
    return not table.has("order") and (has_menus or (table.has(*FACTORY) and table.has(*LIMITS)))


def holds_eligibility(table: Table) -> bool:
    return table.has(*ORDER) and table.has("eligible") and not table.has(*RECIPES)


def holds_placement(table: Table) -> bool:
    """Orders with their factories, or factories with their orders."""
    return table.has("factory") and table.has(*ORDER, "orders") and not table.has(*LIMITS)


def holds_counts(table: Table) -> bool:
    return table.has("factory") and table.has(*RECIPES) and table.has("quantity")
