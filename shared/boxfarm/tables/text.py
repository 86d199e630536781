"""Delimited text in whichever encoding, and with whichever delimiter, it was saved."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest

import polars as pl

from boxfarm.documents import as_utf8
from boxfarm.errors import InputError
from boxfarm.tables.grid import Grid, check_size
from boxfarm.tables.headers import HEADER_SEARCH_ROWS, Vocabulary

DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 100_000
_NOT_TEXT = "this is not a table; give a CSV, TSV or xlsx file"


def read_text(data: bytes, vocabulary: Vocabulary, warn: Callable[[str], None]) -> Grid:
    text = _decode(data, warn).replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise InputError(_NOT_TEXT)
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


def _decode(data: bytes, warn: Callable[[str], None]) -> str:
    data = as_utf8(data)
    start = data[:200]
    for encoding, high_bytes in ("utf-16-le", start[1::2]), ("utf-16-be", start[::2]):
        if high_bytes.count(0) > len(start) / 4:
            with suppress(UnicodeError):
                return data.decode(encoding)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        first = data.rfind(b"\n", 0, error.start) + 1
        excerpt = data[max(first, error.start - 20) : error.start + 20].splitlines()[0]
    if b"\0" in data:
        raise InputError(_NOT_TEXT)
    # Where part of the file is UTF-8, no one encoding reads all of it rightly.
    if data.decode(errors="ignore").isascii():
        with suppress(UnicodeError):
            text = data.decode("cp1252")
            warn(
                f"it is not UTF-8, and was read as Windows-1252: line {line} has "
                f"{excerpt.decode('cp1252')!r}. If that is wrong, save it as CSV UTF-8"
            )
            return text
    raise InputError("the text is in an unknown encoding; save it as CSV UTF-8", f"line {line}")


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
