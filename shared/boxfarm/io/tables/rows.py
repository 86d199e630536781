"""Which of a grid's rows hold data."""

from collections.abc import Callable, Sequence

import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.tables.frames import as_texts, holds_lists
from boxfarm.io.tables.grid import Grid
from boxfarm.io.tables.ids import trimmed

TOTAL = r"(?i)^(grand |sub)?totals?:?$"
_SHEET_ROWS = 1_048_576


def data_rows(
    grid: Grid, header_at: int, exact_ids: pl.Series, place: str, warn: Callable[[str], None]
) -> pl.DataFrame:
    """Without blank rows, repeated headers or a last total, and with each one's number in "row"."""
    if grid.sheet is not None and grid.cells.height == _SHEET_ROWS:
        warn("it fills the sheet to Excel's last row, so rows may have been cut off")
    if grid.headers is None:
        top = grid.cells.slice(header_at, 1)
    else:
        top = pl.DataFrame([grid.headers], grid.cells.columns, orient="row")
    texts = [trimmed(pl.col(name)).replace("", None) for name in grid.cells.columns]
    headers = top.select(texts).row(0)
    rows = grid.cells.with_columns(row=pl.int_range(pl.len()) + grid.first_row).slice(header_at + 1)
    if (suspects := _suspects(rows, headers)).height:
        is_header = pl.all_horizontal(map(pl.Expr.eq_missing, texts, headers))
        idle = _as_text(suspects).filter(pl.coalesce(texts).is_null() | is_header)["row"]
        rows = rows.filter(~pl.col("row").is_in(idle.implode()))
    width = max((index + 1 for index, header in enumerate(headers) if header), default=0)
    if grid.delimiter and texts[width:]:
        long = rows.filter(pl.coalesce(texts[width:]).is_not_null())["row"]
        if len(long):
            cause = "it has more cells than the header; put quotes around a list or 2,500"
            raise InputError(cause, f"{place}, row {long[0]}")
    last = _as_text(rows.tail(1)).select(pl.coalesce(texts)).to_series()
    if (last.str.contains(TOTAL) & ~last.is_in(exact_ids.implode())).any():
        warn(f"row {rows['row'][-1]} is a total, and was left out")
        return rows.head(-1)
    return rows


def _suspects(rows: pl.DataFrame, headers: Sequence[str | None]) -> pl.DataFrame:
    """The rows that may be blank or a repeated header, by one column, which rules out most."""
    columns = list(zip(rows, headers, strict=False))
    for column, _ in columns:
        if (column.dtype.is_integer() or holds_lists(column)) and not column.has_nulls():
            return rows.clear()
    column, header = min(
        columns, key=lambda each: (each[0].null_count(), each[0].dtype != pl.String)
    )
    text = trimmed(pl.lit(as_texts(column))).fill_null("")
    return rows.filter((text == "") | (text == (header or "")))


def _as_text(rows: pl.DataFrame) -> pl.DataFrame:
    others = [column for column in rows if column.dtype != pl.String and column.name != "row"]
    return rows.with_columns(map(as_texts, others))
