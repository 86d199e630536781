"""Long sheets are written without XlsxWriter, and must read the same."""

import io

import numpy as np
import openpyxl
import polars as pl

from boxfarm.reporting import long_sheets, workbook
from boxfarm.reporting.blocks import Table
from boxfarm.reporting.sparse_rows import SparseRows

TEXTS = ["007", "=1+1", " a <b> & 'c' ", "x\ny\r", "\x01_x0041_", "é\u2028", '</row><row r="2">']


def read(data):
    book = openpyxl.load_workbook(io.BytesIO(data))
    return [
        [sheet.dimensions, *([(c.value, c.data_type, c.number_format) for c in r] for r in sheet)]
        for sheet in book
    ]


def test_a_long_sheet_reads_as_a_short_one_does(monkeypatch):
    rows = [(text, n, n / 3 or None, n > 2) for n, text in enumerate(TEXTS)]
    table = Table("Rows", ("text", "count", "cost", "real"), rows, {"cost": 2})
    sheets = {"Both": [table, table], "Rows": [table], "None": [Table("None", ["a"], [])]}
    short = workbook.write_workbook(sheets)
    monkeypatch.setattr(workbook, "LONG_SHEET_CELLS", 0)
    long = workbook.write_workbook(sheets)
    assert long != short
    assert read(long) == read(short)
    frames = [pl.read_excel(data, sheet_name="Rows") for data in (long, short)]
    assert frames[0].equals(frames[1])


def test_a_huge_grid_leaves_its_zeros_blank(monkeypatch):
    numbers = np.array([[0, 2], [-1, 0]])
    sheets = {"Grid": [Table("Grid", ("id", "a", "b"), SparseRows("xy", numbers.__getitem__))]}
    monkeypatch.setattr(workbook, "LONG_SHEET_CELLS", 0)

    def values():
        book = openpyxl.load_workbook(io.BytesIO(workbook.write_workbook(sheets)), read_only=True)
        return list(book["Grid"].values)[1:]

    assert values() == [("x", 0, 2), ("y", -1, 0)]
    monkeypatch.setattr(long_sheets, "MAX_CELLS_WITH_ZEROS", 5)
    assert values() == [("x", None, 2), ("y", -1, None)]
