"""Days in tables: numbers from 0, or dates."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from boxfarm.errors import InputError
from boxfarm.io.tables.values import quoted
from boxfarm.kinds.delivery.reading.flags import amount

When = int | date
"""A day's number or its date."""

_DATE = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})([ T][0-9:.]+Z?)?")


def when(text: str) -> When:
    try:
        found = _DATE.fullmatch(text)
        return date(*map(int, found.groups()[:3])) if found else amount(text)
    except ValueError:
        cause = f"{quoted(text)} is neither a day's number, from 0, nor a date such as 2026-03-31"
        raise InputError(cause) from None


class Calendar:
    """With dates, day 0 is the earliest release."""

    def __init__(self, releases: Iterable[When | None]) -> None:
        self._origin = min((each for each in releases if isinstance(each, date)), default=None)

    def day(self, text: str) -> int:
        value = when(text)
        if isinstance(value, date) and self._origin:
            return (value - self._origin).days
        if isinstance(value, date) or self._origin:
            raise InputError(f"with {quoted(text)}, some days are dates and some are numbers")
        return value

    def name(self, day: int) -> str:
        return str(self._origin + timedelta(day)) if self._origin else ""

    def label(self, day: int) -> str:
        return self.name(day) or f"day {day}"
