"""Tables as an Excel workbook, in which text is never anything but text."""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import islice
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook

from boxfarm.errors import BoxfarmError
from boxfarm.reporting.blocks import Cell, Table
from boxfarm.reporting.long_sheets import with_rows
from boxfarm.reporting.numbers import amount_text
from boxfarm.reporting.sparse_rows import SparseRows

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CELL_LENGTH = 32_767
MAX_WIDTH = 60
ROWS_MEASURED = 200
CELLS_MEASURED = 100_000
LONG_SHEET_CELLS = 50_000
"""A sheet of one table with more is left to long_sheets.py."""


def write_workbook(sheets: Mapping[str, Sequence[Table]]) -> bytes:
    """A sheet's tables go one below the other. What Excel cannot hold is refused, never cut."""
    for name, tables in sheets.items():
        _check_size(name, tables)
    file = io.BytesIO()
    with (
        TemporaryDirectory(prefix="boxfarm-") as folder,
        Workbook(file, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}) as book,
    ):
        style = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1C6B4F"}
        headings = {side: book.add_format(style | {"align": side}) for side in ("left", "right")}
        amounts = cache(lambda decimals: book.add_format({"num_format": f"#,##{0:.{decimals}f}"}))
        for name, tables in sheets.items():
            _fill(book.add_worksheet(name), tables, headings, amounts)
    numbered = enumerate(sheets.values(), 1)
    long = {number: tables[0] for number, tables in numbered if _is_long(tables)}
    return with_rows(file.getvalue(), long) if long else file.getvalue()


def _is_long(tables: Sequence[Table]) -> bool:
    return len(tables) == 1 and len(tables[0].rows) * len(tables[0].columns) > LONG_SHEET_CELLS


def _check_size(name: str, tables: Sequence[Table]) -> None:
    for count, limit, unit in [
        (sum(len(table.rows) + 2 for table in tables) - 1, MAX_ROWS, "rows"),
        (max(len(table.columns) for table in tables), MAX_COLUMNS, "columns"),
    ]:
        if count > limit:
            raise BoxfarmError(
                f"the sheet {name} needs {count:,} {unit}, "
                f"and Excel holds {limit:,}; CSV and JSON have no limit"
            )
    for table in tables:
        rows = [table.rows.labels] if isinstance(table.rows, SparseRows) else table.rows
        cells = (cell for row in rows for cell in row if isinstance(cell, str))
        if (longest := max(map(len, cells), default=0)) > MAX_CELL_LENGTH:
            raise BoxfarmError(
                f"the sheet {name} needs {longest:,} characters in a cell, "
                f"and Excel holds {MAX_CELL_LENGTH:,}; CSV and JSON have no limit"
            )


def _fill(
    sheet: Any, tables: Sequence[Table], headings: Mapping[str, Any], amounts: Callable[[int], Any]
) -> None:
    """``amounts`` gives the format of a number with so many decimals."""
    for column, width in _widths(tables).items():
        sheet.set_column(column, column, width)
    if len(tables) == 1:
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(tables[0].rows), len(tables[0].columns) - 1)
    top = 0
    for table in tables:
        for column, name in enumerate(table.columns):
            is_number = (
                len(tables) > 1 and table.rows and type(table.rows[0][column]) in (int, float)
            )
            sheet.write_string(top, column, name, headings["right" if is_number else "left"])
        shown = table.decimals
        styles = [amounts(shown[name]) if name in shown else None for name in table.columns]
        sample_row = [0] * len(table.columns)
        for row, cells in enumerate([sample_row] if _is_long(tables) else table.rows, top + 1):
            for column, cell in enumerate(cells):
                _write(sheet, row, column, cell, styles[column])
        top += len(table.rows) + 2


def _write(sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    if isinstance(cell, str):
        sheet.write_string(row, column, cell)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif cell is not None:
        sheet.write_number(row, column, cell, style)


def _widths(tables: Sequence[Table]) -> dict[int, int]:
    widths: dict[int, int] = {}
    # A table of one column is prose, which may run on over its empty neighbours.
    for table in (table for table in tables if len(table.columns) > 1):
        measured = min(ROWS_MEASURED, CELLS_MEASURED // len(table.columns))
        for row in table.columns, *islice(table.rows, measured):
            for column, cell in enumerate(row):
                length = len(f"{cell:.6g}" if isinstance(cell, float) else str(cell))
                widths[column] = min(MAX_WIDTH, max(widths.get(column, 0), length + 4))
        # Excel shows only hashes for a formatted number that does not fit.
        for column, name in enumerate(table.columns):
            if name in table.decimals:
                cells = (row[column] for row in table.rows)
                top = max((abs(cell) for cell in cells if isinstance(cell, int | float)), default=0)
                widths[column] = max(
                    widths[column], len(amount_text(top, table.decimals[name])) + 4
                )
    return widths
