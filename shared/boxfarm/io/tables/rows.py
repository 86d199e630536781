"""Which of a grid's rows hold data."""

from collections.abc import Callable

import polars as pl

from boxfarm.errors import InputError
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
    texts = [trimmed(pl.col(name)).replace("", None) for name in grid.cells.columns]
    headers = grid.cells.slice(header_at, 1).select(texts).row(0)
    is_header = pl.all_horizontal(map(pl.Expr.eq_missing, texts, headers))
    rows = (
        grid.cells.with_columns(
            row=pl.int_range(pl.len()) + grid.first_row, first=pl.coalesce(texts)
        )
        .slice(header_at + 1)
        .filter(pl.col("first").is_not_null() & ~is_header)
    )
    width = max((index + 1 for index, header in enumerate(headers) if header), default=0)
    if grid.delimiter and texts[width:]:
        long = rows.filter(pl.coalesce(texts[width:]).is_not_null())["row"]
        if len(long):
            cause = "it has more cells than the header; put quotes around a list or 2,500"
            raise InputError(cause, f"{place}, row {long[0]}")
    last = rows["first"].tail(1)
    if (last.str.contains(TOTAL) & ~last.is_in(exact_ids.implode())).any():
        warn(f"row {rows['row'][-1]} is a total, and was left out")
        return rows.head(-1)
    return rows
