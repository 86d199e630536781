"""Plain text for the terminal."""

import sys
from collections.abc import Sequence


def printable(text: str) -> str:
    """Ids come from users' files, and must not reach a terminal as control codes."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    """For whatever a script that reads standard output would not want."""
    print(printable(text), file=sys.stderr, flush=True)


def figure(value: float | None, form: str = ",.10g") -> str:
    return "-" if value is None else format(value, form)


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
