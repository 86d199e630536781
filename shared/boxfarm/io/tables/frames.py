"""A pandas or Polars frame as text, without importing pandas."""

import json
from typing import Any

import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.tables.grid import Grid


def read_frame(frame: Any) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        columns = [(column.name, _polars_texts(column)) for column in frame]
    elif hasattr(frame, "reset_index"):
        has_named_index = any(name and name not in frame.columns for name in frame.index.names)
        frame = frame.reset_index() if has_named_index else frame
        columns = [(str(name), _pandas_texts(column)) for name, column in frame.items()]
    else:
        raise InputError(f"a {type(frame).__name__} is not a pandas or Polars frame")
    cells = [
        pl.concat([pl.Series([name]), texts]).alias(str(index))
        for index, (name, texts) in enumerate(columns)
    ]
    # The header is row -1, so that errors count rows from 0, as the frame's owner does.
    return Grid(pl.DataFrame(cells), first_row=-1)


def _polars_texts(column: pl.Series) -> pl.Series:
    if column.dtype.is_integer() or column.dtype in (pl.String, pl.Boolean):
        return column.cast(pl.String)
    return _texts(column.to_list())


def _pandas_texts(column: Any) -> pl.Series:
    return _texts(column.astype(object).where(column.notna(), None).tolist())


def _texts(values: list[Any]) -> pl.Series:
    return pl.Series(list(map(_text, values)), dtype=pl.String)


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | set | frozenset):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return json.dumps([_text(item) or "" for item in items], ensure_ascii=False)
    if isinstance(value, float):
        if value != value:
            return None
        # Beyond this a float has lost digits, and its exponent gets it refused as an id.
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(value)
    return str(value)
