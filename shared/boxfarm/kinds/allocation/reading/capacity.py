"""Capacities as people write them: 2500, 25%, <=2500, 100-200 or unlimited."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from boxfarm.errors import InputError
from boxfarm.io.tables.values import number, quoted, whole_number
from boxfarm.kinds.allocation.schema import MAX_COUNT, CapacityRange

Amount = int | Decimal
"""A number of orders or, as a Decimal, a share of the day's orders."""

_UNLIMITED = re.compile(r"\+?inf(inite|inity)?|∞|unlimited|no limit|null|nan|")
_AT_MOST = re.compile(r"(?:<=|≤|max(?:imum)?|at most|up to)[\s:.]*(.+)")
_AT_LEAST = re.compile(r"(?:>=|≥|min(?:imum)?|at least)[\s:.]*(.+)")
_BETWEEN = re.compile(r"(.*[0-9%])\s*(?:-|\u2013|\.\.|to)\s*(.+)")
_FRACTION = re.compile(r"0?[.,][0-9]*[1-9][0-9]*")
_MAX_LENGTH = 60
"""Characters. A longer text is refused before any pattern is tried."""


class Limits(NamedTuple):
    """A factory's fewest and most orders, as written. None is no limit."""

    low: Amount | None = None
    high: Amount | None = None

    @property
    def is_exact(self) -> bool:
        return self.low is not None and self.low == self.high and type(self.low) is type(self.high)


class Notation(NamedTuple):
    has_decimal_commas: bool = False
    """Whether a comma marks decimals, as in a file whose cells are parted by semicolons."""
    is_percent: bool = False
    """The header says that bare numbers are percentages."""

    def limits(self, text: str) -> Limits:
        text = text.casefold()
        if len(text) > _MAX_LENGTH:
            raise InputError(f"{quoted(text)} is not a capacity")
        if match := _AT_MOST.fullmatch(text):
            return Limits(None, self.amount(match[1]))
        if match := _AT_LEAST.fullmatch(text):
            return Limits(self.amount(match[1]), None)
        if match := _BETWEEN.fullmatch(text):
            # In 20-30%, the sign belongs to both ends.
            ends = self._replace(is_percent=self.is_percent or text.endswith("%"))
            return Limits(ends.amount(match[1]), ends.amount(match[2]))
        return Limits(amount := self.amount(text), amount)

    def amount(self, text: str) -> Amount | None:
        if _UNLIMITED.fullmatch(text.casefold()):
            return None
        if is_fraction(text):
            if self.is_percent:
                raise InputError(f"{quoted(text)} could be a share or a percentage; add the % sign")
            return number(text)
        if not (self.is_percent or text.endswith("%")):
            return whole_number(text, MAX_COUNT, has_decimal_commas=self.has_decimal_commas)
        percent = number(text.removesuffix("%").strip())
        if not 0 <= percent <= 100:
            raise InputError(f"{quoted(text)} is not from 0 to 100%")
        return percent / 100


def is_fraction(text: str) -> bool:
    return bool(_FRACTION.fullmatch(text))


def in_orders(
    limits: Mapping[str, Limits], num_orders: int
) -> dict[str, int | CapacityRange | None]:
    """Shares are rounded so that those which fit the day before rounding still do."""
    due = {
        name: each.low * num_orders
        for name, each in limits.items()
        if each.is_exact and isinstance(each.low, Decimal)
    }
    exact = {name: math.floor(amount) for name, amount in due.items()}
    spare = math.floor(sum(due.values())) - sum(exact.values())
    for name in sorted(due, key=lambda name: exact[name] - due[name])[:spare]:
        exact[name] += 1

    def capacity(name: str, low: Amount | None, high: Amount | None) -> int | CapacityRange | None:
        if name in exact:
            return exact[name]
        fewest = math.floor(low * num_orders) if isinstance(low, Decimal) else low
        most = math.ceil(high * num_orders) if isinstance(high, Decimal) else high
        return fewest if fewest == most else CapacityRange(fewest, most)

    return {name: capacity(name, *each) for name, each in limits.items()}
