"""Which of the formats a file is in, by its content."""

from typing import Literal

Format = Literal["Parquet", "Arrow", "Arrow stream"]

CONTINUATION = b"\xff\xff\xff\xff"
"""What each message of Arrow starts with."""
VALUE_BYTES = 8
"""What a value counts as once unpacked, apart from its text."""


def format_of(data: bytes) -> Format | None:
    # A text may start with PAR1 too, but has no zero byte.
    if data.startswith(b"PAR1") and b"\0" in data:
        return "Parquet"
    if data.startswith(b"ARROW1\0\0"):
        return "Arrow"
    return "Arrow stream" if data.startswith(CONTINUATION) else None
