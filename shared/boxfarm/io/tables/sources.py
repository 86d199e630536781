"""The files of one instance: which sheet holds what, and what their owner should be told."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain

from boxfarm.errors import InputError
from boxfarm.io.tables.headers import Field, Vocabulary
from boxfarm.io.tables.reader import read_tables
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import listed
from boxfarm.io.uploads import Extras, Upload, files_in, pairs_in, text_in

Role = Callable[[InputTable], bool]


class Sources:
    """``example`` shows the column option, as in "order=Ref"."""

    def __init__(self, extras: Extras, fields: Mapping[str, Field], example: str) -> None:
        self.extras = extras
        self._vocabulary = Vocabulary(fields, pairs_in(extras, "column", example))
        self._encoding = text_in(extras, "encoding")
        self._opened: dict[int, list[InputTable]] = {}
        self._warnings: list[str] = []

    def file(self, name: str) -> Upload | None:
        return next(iter(files_in(self.extras, name)), None)

    def tables(self, upload: Upload) -> list[InputTable]:
        if id(upload) not in self._opened:
            self._opened[id(upload)] = read_tables(
                upload, self._vocabulary, self.warn, self._encoding
            )
            for table in self._opened[id(upload)]:
                self._tidy(table)
        return self._opened[id(upload)]

    def table(self, upload: Upload, role: Role, what: str) -> InputTable:
        """The table for the role. A lone table is taken, so that it can say what it lacks."""
        tables = self.tables(upload)
        found = tables[0] if len(tables) == 1 else pick(self._candidates(tables), role, what)
        if found is None:
            raise nothing_holds(what, upload, tables)
        return found

    def extra(self, name: str, role: Role, sheets: Sequence[InputTable]) -> InputTable | None:
        """The table of the extra or, if it is not given, the one among the main file's sheets."""
        upload = self.file(name)
        what = f"the {name}"
        return (
            self.table(upload, role, what) if upload else pick(self._candidates(sheets), role, what)
        )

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

    def _tidy(self, table: InputTable) -> None:
        """A kind's chance to edit a table before any of it is read."""

    def _candidates(self, tables: Sequence[InputTable]) -> Sequence[InputTable]:
        return tables


def pick(tables: Sequence[InputTable], role: Role, what: str) -> InputTable | None:
    fitting = list(filter(role, tables))
    if len(fitting) > 1:
        cause = f"it and the sheet {fitting[1].sheet!r} could each hold {what}; hide or remove one"
        raise InputError(cause, fitting[0].place)
    return fitting[0] if fitting else None


def nothing_holds(what: str, upload: Upload, tables: Sequence[InputTable]) -> InputError:
    sheets = listed([table.sheet or "" for table in tables])
    return InputError(f"none of the sheets {sheets} has the headers of {what}", upload.name)
