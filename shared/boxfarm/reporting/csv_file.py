"""A table as CSV that a spreadsheet opens safely."""

import codecs
import csv
import io

from boxfarm.reporting.blocks import Cell, Table

# A spreadsheet may run text that starts with one of these. The apostrophe that prevents it is
# among them, so that a reader can always take exactly one off.
GUARDED_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def write_csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_written, table.columns))
    writer.writerows(map(_written, row) for row in table.rows)
    data = text.getvalue().encode()
    # Excel takes unmarked text for a Windows code page, but the mark trips up many scripts.
    return data if data.isascii() else codecs.BOM_UTF8 + data


def _written(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(GUARDED_STARTS) else cell
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return cell
