"""Text from bytes: as marked, else as UTF-8, else in a code page."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8

_CODE_PAGE = re.compile(r"cp\d+|iso8859|mac-|koi8|gb|big5|shift_jis|euc_|utf-")
# Western words have an accent here and there, where other scripts have runs of high bytes.
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]{4}")
_ADVICE = "save it as CSV UTF-8, or give the encoding option, such as cp1251"


def code_page_named(name: str) -> str:
    with suppress(LookupError, ValueError):
        if _CODE_PAGE.match(found := codecs.lookup(name).name):
            return found
    raise InputError(f"unknown encoding {name[:60]!r}; try one such as cp1250", "encoding")


def decoded(data: bytes, code_page: str | None, warn: Callable[[str], None]) -> str:
    data = as_utf8(data)
    start = data[:200]
    for encoding, high_bytes in ("utf-16-le", start[1::2]), ("utf-16-be", start[::2]):
        if high_bytes.count(0) > len(start) / 4:
            with suppress(UnicodeError):
                return data.decode(encoding)
    if (at := data.find(b"\0")) >= 0:
        cause = "it holds a zero byte, so is not a table; give CSV, TSV, xlsx, Parquet or Arrow"
        raise InputError(cause, _line(data, at))
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        at = error.start
    # Where part of the file is UTF-8, no code page reads all of it rightly.
    if not code_page and (_FOREIGN_RUN.search(data) or not data.decode(errors="ignore").isascii()):
        raise InputError(f"the text is in an unknown encoding; {_ADVICE}", _line(data, at))
    try:
        text = data.decode(code_page or "cp1252")
    except UnicodeDecodeError as error:
        cause = f"the text is not {code_page or 'UTF-8'}; {_ADVICE}"
        raise InputError(cause, _line(data, error.start)) from None
    if not code_page:
        first = max(text.rfind("\n", 0, at) + 1, at - 20)
        excerpt = text[first : at + 20].splitlines()[0]
        warn(
            f"read as Windows-1252, {_line(data, at)} has {excerpt!r}. If that is wrong, {_ADVICE}"
        )
    return text


def _line(data: bytes, offset: int) -> str:
    number = data.count(b"\n", 0, offset) + 1
    return f"line {number}"
