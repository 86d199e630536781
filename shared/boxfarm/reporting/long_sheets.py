"""The rows of a long sheet, written straight into the workbook's XML.

XlsxWriter is several times slower over each cell, and visits the empty ones too. So it writes only
the headings and a *sample row* with each column's style, which the real rows then replace.
"""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.utility import xl_col_to_name

from boxfarm.reporting.blocks import Cell, Table
from boxfarm.reporting.sparse_rows import SparseRows

MAX_CELLS_WITH_ZEROS = 1_000_000
"""In sparse rows with more cells, a 0 is left blank."""
CELLS_PER_WRITE = 50_000

_SAMPLE_ROW = re.compile(r'<row r="2".*?</row>')
_STYLE = re.compile(r'<c r="[A-Z]+2"( s="\d+")?')
_LAST_ROW = re.compile(r'(<dimension ref="A1:[A-Z]+)2"')
# What XML cannot hold is spelt _xHHHH_, and so the first character of such a spelling must be too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_NOT_PLAIN = re.compile(rf"[&<>]|{_UNWRITABLE.pattern}")


def with_rows(workbook: bytes, tables: Mapping[int, Table]) -> bytes:
    """``tables`` is by the number of the sheet, from 1."""
    parts = {f"xl/worksheets/sheet{number}.xml": table for number, table in tables.items()}
    file = io.BytesIO()
    with (
        TemporaryDirectory(prefix="boxfarm-") as folder,
        ZipFile(io.BytesIO(workbook)) as draft,
        ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as final,
    ):
        for name in draft.namelist():
            if name not in parts:
                final.writestr(name, draft.read(name))
                continue
            # A part of known size gets Zip64 only if it needs that, which suits more readers.
            path = Path(folder, "sheet.xml")
            with path.open("w", encoding="utf-8", newline="") as part:
                part.writelines(_sheet(draft.read(name).decode(), parts[name]))
            final.write(path, name)
    return file.getvalue()


def _sheet(draft: str, table: Table) -> Iterator[str]:
    sample = _SAMPLE_ROW.search(draft)
    assert sample is not None
    styles = _STYLE.findall(sample[0])
    starts = [f'<c r="{xl_col_to_name(column)}' for column in range(len(table.columns))]
    texts = [_LAST_ROW.sub(rf'\g<1>{len(table.rows) + 1}"', draft[: sample.start()])]
    for row, cells in enumerate(_cells(table), 2):
        texts.append(f'<row r="{row}">')
        end = f'{row}"'
        for column, cell in cells:
            if isinstance(cell, str):
                text = f'<t xml:space="preserve">{_escaped(cell)}</t>'
                texts.append(f'{starts[column]}{end} t="inlineStr"><is>{text}</is></c>')
            elif cell is True or cell is False:
                texts.append(f'{starts[column]}{end} t="b"><v>{cell:d}</v></c>')
            elif cell is not None:
                number = cell if type(cell) is int else f"{cell:.16G}"
                texts.append(f"{starts[column]}{end}{styles[column]}><v>{number}</v></c>")
        texts.append("</row>")
        if len(texts) > CELLS_PER_WRITE:
            yield "".join(texts)
            texts.clear()
    yield "".join(texts) + draft[sample.end() :]


def _cells(table: Table) -> Iterator[Iterable[tuple[int, Cell]]]:
    """For each row, the cells to write with their columns."""
    rows = table.rows
    if isinstance(rows, SparseRows) and len(rows) * len(table.columns) > MAX_CELLS_WITH_ZEROS:
        return map(rows.without_zeros, range(len(rows)))
    return map(enumerate, rows)


def _escaped(text: str) -> str:
    if not _NOT_PLAIN.search(text):
        return text
    return escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)
