"""Long Polars series: what they hold, and the same as the columns of ``io.columns``."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from boxfarm.io.columns import BLANK, LabelLists, Labels

PIECE_ROWS = 1 << 16
"""Rows worked on at a time. Polars copies what it is given, and is slow to free the copies."""


def different_texts(cells: pl.Series) -> pl.Series:
    """In a column of texts or of lists of them, in the order in which they are met."""
    found = [piece.unique(maintain_order=True) for piece in _texts_in_pieces(cells)]
    return pl.concat(found).unique(maintain_order=True).drop_nulls()


def has_repeats(cells: pl.Series) -> bool:
    # Sorting hashes is several times quicker than counting texts, and nearly always settles it.
    hashes = np.sort(cells.hash().to_numpy())
    return bool((hashes[1:] == hashes[:-1]).any()) and cells.n_unique() < len(cells)


def labels_of(cells: pl.Series) -> Labels:
    """Of a column of lists, their items."""
    names = pl.Enum(different_texts(cells))
    codes = [
        piece.cast(names).to_physical().cast(pl.Int32).fill_null(BLANK).to_numpy()
        for piece in _texts_in_pieces(cells)
    ]
    return Labels(names.categories.to_list(), np.concatenate(codes))


def label_lists_of(lists: pl.Series) -> LabelLists:
    """A missing list becomes an empty one."""
    return LabelLists.of_sizes(labels_of(lists), lists.list.len().fill_null(0).to_numpy())


def series_of(column: Labels | LabelLists) -> pl.Series:
    if isinstance(column, Labels):
        return pl.Series([*column.names, None], dtype=pl.String).gather(column.codes)
    names, pieces = pl.Series(column.items.names, dtype=pl.String), []
    for first in range(0, max(1, len(column)), PIECE_ROWS):
        starts = column.starts[first : first + PIECE_ROWS + 1]
        items = names.gather(column.items.codes[starts[0] : starts[-1]])
        pieces.append(in_lists(items, np.diff(starts)))
    return pl.concat(pieces)


def in_lists(items: pl.Series, sizes: NDArray[np.int64]) -> pl.Series:
    """The items, cut into lists of these sizes."""
    rows = np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)
    frame = pl.DataFrame({"row": rows, "items": items}).set_sorted("row")
    lists = frame.group_by("row", maintain_order=True).agg("items")["items"]
    if len(lists) == len(sizes):
        return lists
    empty = pl.Series([[]], dtype=lists.dtype)
    return pl.concat([empty, lists]).gather(np.cumsum(sizes > 0) * (sizes > 0))


def _texts_in_pieces(cells: pl.Series) -> Iterator[pl.Series]:
    for first in range(0, max(1, len(cells)), PIECE_ROWS):
        piece = cells.slice(first, PIECE_ROWS)
        yield piece.drop_nulls().explode() if cells.dtype == pl.List else piece
