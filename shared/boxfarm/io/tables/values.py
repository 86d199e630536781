"""Single cells as people type them. Each parser raises InputError with the cause alone."""

import re
from collections.abc import Collection
from decimal import Decimal
from itertools import islice

from boxfarm.errors import InputError

NOT_CALCULATED = "#FORMULA!"
ROUNDED = "#DIGITS!"

YES = frozenset("yes y true t 1 1.0 x ✓ ja oui si sí wahr vrai verdadero waar".split())  # noqa: SIM905
NO = frozenset("no n false f 0 0.0 nein nee non falsch faux falso onwaar".split())  # noqa: SIM905

_DECIMAL = re.compile(r"[-+]?([0-9]{1,20}([.,][0-9]{0,20})?|[.,][0-9]{1,20})([Ee][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(
    r"\+?(?P<whole>[1-9][0-9]{0,2}(?P<mark>[,.'\u2019\s_])([0-9]{2,3}(?P=mark)){0,5}[0-9]{3})"
    r"(?P<zeros>(?!(?P=mark))[.,]0+)?"
)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(texts: Collection[str], at_most: int = 8) -> str:
    rest = f" and {len(texts) - at_most:,} more" if len(texts) > at_most else ""
    return ", ".join(map(quoted, islice(texts, at_most))) + rest


def number(text: str) -> Decimal:
    """With a decimal point or a decimal comma, and no grouping."""
    if not _DECIMAL.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a number")
    return Decimal(text.replace(",", "."))


def whole_number(text: str, at_most: int, *, has_decimal_commas: bool = False) -> int:
    """From 0 up. ``has_decimal_commas`` says that the file may come from where 2.500 is 2500."""
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped["mark"]
        value = Decimal(grouped["whole"].replace(mark, ""))
        if mark in ".," and text.count(mark) == 1 and not grouped["zeros"]:
            is_whole_either_way = text.endswith("000")
            if is_whole_either_way if has_decimal_commas else mark == ".":
                raise InputError(
                    f"{quoted(text)} could be {number(text).normalize():f} or {value}; "
                    "write only digits"
                )
    else:
        value = number(text)
    if not 0 <= value <= at_most or value != int(value):
        raise InputError(f"{quoted(text)} is not a whole number from 0 to {at_most:,}")
    return int(value)


def yes_or_no(text: str) -> bool:
    if (word := text.casefold()) not in YES | NO:
        raise InputError(f"{quoted(text)} is neither yes nor no")
    return word in YES
