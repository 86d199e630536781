"""The visible sheets of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Mapping
from functools import cache, partial
from xml.etree import ElementTree

import fastexcel
import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.tables.archive import opened, unpacked_size
from boxfarm.io.tables.grid import MAX_CELLS, Grid, check_size
from boxfarm.io.tables.shown import as_currencies, as_shown, currencies_in, styles_in

MAX_UNPACKED = 2_000_000_000

_CELL_NAME = r"""\sr\s*=\s*["'][A-Za-z]+[0-9]+"""


def read_workbook(data: bytes) -> list[Grid]:
    if unpacked_size(data, MAX_UNPACKED) >= MAX_UNPACKED:
        raise InputError(f"the workbook unpacks to over {MAX_UNPACKED:,} bytes")
    try:
        book = fastexcel.read_excel(checked := _checked(data))
        sheets = (_sheet(book, name) for name in book.sheet_names)
        grids = [Grid(each.to_polars(), each.name) for each in sheets if each.visible == "visible"]
        return _with_formats(grids, checked)
    except (fastexcel.FastExcelError, ElementTree.ParseError, pl.exceptions.PolarsError) as error:
        detail = str(error).partition("\n")[0][:100]
        raise InputError(f"this cannot be read as an xlsx workbook ({detail})") from None


def _sheet(book: fastexcel.ExcelReader, name: str) -> fastexcel.ExcelSheet:
    # Without skip_rows, leading blank rows would be dropped, and every row number wrong.
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")


def _with_formats(grids: list[Grid], data: bytes) -> list[Grid]:
    """Few readers ask for currencies, so the second reading waits until one does."""
    with opened(data) as archive:
        has_styles = "xl/styles.xml" in archive.namelist()
        currencies = currencies_in(archive.read("xl/styles.xml") if has_styles else None)
    if not currencies:
        return grids
    book = cache(partial(_book_of_currencies, data, currencies))

    def formatted(name: str) -> pl.DataFrame:
        return _sheet(book(), name).to_polars()

    return [grid._replace(formatted=partial(formatted, grid.sheet or "")) for grid in grids]


def _book_of_currencies(data: bytes, currencies: Mapping[bytes, str]) -> fastexcel.ExcelReader:
    repacked = io.BytesIO()
    with opened(data) as source, zipfile.ZipFile(repacked, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, as_currencies(source.read(name), currencies))
    return fastexcel.read_excel(repacked.getvalue())


def _checked(data: bytes) -> bytes:
    """The workbook, known to fit in memory, with its cells as the user sees them."""
    with opened(data) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        raise InputError("this archive is not an xlsx workbook; save it as xlsx or CSV")
    styles = styles_in(members.get("xl/styles.xml"))
    lengths = [len(text) for text in members.get("xl/sharedStrings.xml", b"").split(b"</si>")]
    repacked, num_cells = io.BytesIO(), 0
    with zipfile.ZipFile(repacked, "w") as archive:
        for name, content in members.items():
            if b"sheetData" in content:
                num_cells += _extent(content)
                if num_cells > MAX_CELLS:
                    raise InputError(f"together, its sheets span over {MAX_CELLS:,} cells")
                _check_repeats(content, lengths)
                content = as_shown(content, styles)
            archive.writestr(name, content)
    return repacked.getvalue()


def _extent(sheet: bytes) -> int:
    names = pl.Series([sheet]).cast(pl.String).str.extract_all(_CELL_NAME).explode().drop_nulls()
    rows = names.str.extract("([0-9]+)").cast(pl.Float64).to_numpy()
    letters = names.str.extract("([A-Za-z]+)[0-9]").str.tail(4).str.to_uppercase().unique()
    height, width = (
        int(min(rows.max(initial=0), 1e12)),
        max(map(_column_number, letters), default=0),
    )
    check_size(height, width)
    return height * width


def _check_repeats(sheet: bytes, lengths: list[int]) -> None:
    """A shared string is stored once, but takes memory in every cell that shows it."""
    if max(lengths) * sheet.count(b"<v>") > MAX_UNPACKED:
        used = map(int, re.findall(rb't="s"[^<>]*><v>(\d{1,9})<', sheet))
        if sum(lengths[index] for index in used if index < len(lengths)) > MAX_UNPACKED:
            raise InputError(f"a sheet holds over {MAX_UNPACKED:,} characters")


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))
