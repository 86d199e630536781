"""Delimited text with whichever delimiter it was saved."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, zip_longest

import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.tables.grid import Grid, check_size
from boxfarm.io.tables.headers import HEADER_SEARCH_ROWS, Vocabulary

DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 100_000


def read_text(text: str, vocabulary: Vocabulary) -> Grid:
    # Files that were joined end to end have a byte-order mark at each seam.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise InputError(
            "a web page or HTML report cannot be read back; give the JSON, CSV or xlsx file"
        )
    if "\n" not in text:
        text = text.replace("\r", "\n")
    samples = {each: _sample(text, each) for each in DELIMITERS}
    delimiter = max(samples, key=lambda each: max(map(vocabulary.likeness, samples[each])))
    width = max(1, *map(len, samples[delimiter]))
    check_size(text.count("\n"), width)
    if _is_regular(text, delimiter):
        # It refuses a row that is wider than the sample, and the slower reader then takes over.
        with suppress(pl.exceptions.PolarsError):
            return Grid(_read_regular(text, delimiter, width), delimiter=delimiter)
    return Grid(_read_loose(text, delimiter), delimiter=delimiter)


def _sample(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = [[]]
    with suppress(csv.Error):
        rows.extend(islice(_rows(text[:_SAMPLE_CHARACTERS], delimiter), HEADER_SEARCH_ROWS))
    return rows


def _is_regular(text: str, delimiter: str) -> bool:
    """Whether quotes stand only where RFC 4180 puts them. Polars can misread any others."""
    mark = f"\\x{ord(delimiter):02x}"
    cell = f'(?:"(?:[^"]|"")*"|[^"\\r\\n{mark}]*)'
    return bool(pl.Series([text]).str.contains(f"\\A{cell}(?:(?:{mark}|\\r?\\n){cell})*\\z").item())


def _read_regular(text: str, delimiter: str, width: int) -> pl.DataFrame:
    # With a header of our own, the file's first line is no different from the rest.
    header = delimiter.join(map(str, range(width)))
    return pl.read_csv(f"{header}\n{text}".encode(), separator=delimiter, infer_schema=False)


def _read_loose(text: str, delimiter: str) -> pl.DataFrame:
    text = re.sub(f'" +(?=[\\r\\n{re.escape(delimiter)}]|\\Z)', '"', text)
    rows: list[list[str]] = []
    try:
        rows.extend(_rows(text, delimiter, strict=True))
    except csv.Error:
        cause = "a quotation mark is not closed, or text follows the one that closes it"
        raise InputError(cause, f"row {len(rows) + 1}") from None
    check_size(len(rows), max(map(len, rows), default=0))
    columns = enumerate(zip_longest(*rows))
    return pl.DataFrame([pl.Series(str(index), cells, pl.String) for index, cells in columns])


def _rows(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
