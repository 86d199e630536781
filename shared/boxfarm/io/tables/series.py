"""Polars series to and from the columns of ``io.columns``."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from boxfarm.io.columns import BLANK, LabelLists, Labels


def labels_of(texts: pl.Series) -> Labels:
    names = texts.unique(maintain_order=True).drop_nulls()
    codes = texts.cast(pl.Enum(names)).to_physical().cast(pl.Int32).fill_null(BLANK)
    return Labels(names.to_list(), codes.to_numpy(writable=True))


def label_lists_of(lists: pl.Series) -> LabelLists:
    """A missing list becomes an empty one."""
    sizes = lists.list.len().fill_null(0).to_numpy()
    return LabelLists.of_sizes(labels_of(lists.explode().drop_nulls()), sizes)


def series_of(column: Labels | LabelLists) -> pl.Series:
    if isinstance(column, LabelLists):
        return in_lists(series_of(column.items), column.sizes)
    return pl.Series([*column.names, None], dtype=pl.String).gather(column.codes)


def in_lists(items: pl.Series, sizes: NDArray[np.int64]) -> pl.Series:
    """The items, cut into lists of these sizes."""
    rows = np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)
    frame = pl.DataFrame({"row": rows, "items": items}).set_sorted("row")
    lists = frame.group_by("row", maintain_order=True).agg("items")["items"]
    if len(lists) == len(sizes):
        return lists
    empty = pl.Series([[]], dtype=lists.dtype)
    return pl.concat([empty, lists]).gather(np.cumsum(sizes > 0) * (sizes > 0))
