"""The rows of a long table that is held in columns, and that typed formats take as it is."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boxfarm.io.columns import LabelLists, Labels
from boxfarm.reporting.blocks import Cell
from boxfarm.reporting.lazy_rows import LazyRows, Row

Column = Sequence[Cell] | NDArray[Any] | Labels | LabelLists

# An id that survives in a plain list: digits, or words that cannot pass for a number or a blank.
_PLAIN_ID = re.compile(
    r"[0-9]+|(?!(?:nan|none|null|na|inf|infinity|true|false|all|any)$)[^\W\d]\w*(?:[-. ]\w+)*",
    re.IGNORECASE,
)


class ColumnRows(LazyRows):
    """Cells are made only once a row is read. In a row, a list is text."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[Row]:
        return zip(*self._cells, strict=True)

    def _row(self, index: int) -> Row:
        return tuple(cells[index] for cells in self._cells)

    @cached_property
    def _cells(self) -> list[Sequence[Cell]]:
        return list(map(cells_of, self.columns))


def cells_of(column: Column) -> Sequence[Cell]:
    if isinstance(column, LabelLists):
        return _as_text(column)
    return column.tolist() if isinstance(column, np.ndarray | Labels) else column


def _as_text(lists: LabelLists) -> list[str]:
    odd = {name for name in lists.items.names if not _PLAIN_ID.fullmatch(name)}
    names = np.array(lists.items.names, object)[lists.items.codes].tolist()
    rows = (names[start:end] for start, end in pairwise(lists.starts.tolist()))
    as_json = json.JSONEncoder(ensure_ascii=False).encode
    return [", ".join(row) if odd.isdisjoint(row) else as_json(row) for row in rows]
