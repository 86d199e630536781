"""Costs, quantities and gaps as people read them. No currency is known, so none is shown."""

import math
from collections.abc import Iterable

CENTS = 2
"""The decimals of an amount that is not whole."""
LEAST_DIGITS = 5
"""The significant digits that a small amount keeps, if it has so many."""
LEAST_GAP = 0.0001
"""The least gap that a percentage with two decimals can show."""
CLOSE_GAP = 0.05
"""Up to here, a gap is much the same whether it is a share of the objective or of the bound."""


def decimals_for(amounts: Iterable[float | None]) -> int:
    """How many suit a column of these amounts."""
    return max((_decimals(amount) for amount in amounts if amount), default=0)


def amount_text(amount: float, decimals: int | None = None) -> str:
    """As in 476,132 and 1,204.50, and never with an exponent."""
    return f"{amount:z,.{decimals_for([amount]) if decimals is None else decimals}f}"


def gap_text(gap: float) -> str:
    """Only a closed gap is shown as zero."""
    return "<0.01%" if 0 < gap < LEAST_GAP else f"{gap:.2%}"


def closeness(objective: float, bound: float, name: str) -> str:
    """What a bound below the objective proves, to follow "proven". ``name`` is the objective's."""
    gap = (objective - bound) / (abs(objective) or abs(bound))
    least = f"the least possible {name}, which is at least {amount_text(bound)}"
    if gap > CLOSE_GAP:
        return f"within {amount_text(objective - bound)} of {least} (a gap of {gap_text(gap)})"
    return f"within {gap_text(max(gap, LEAST_GAP))} of {least}"


def _decimals(amount: float) -> int:
    if not math.isfinite(amount) or amount == round(amount):
        return 0
    most = max(CENTS, LEAST_DIGITS - 1 - math.floor(math.log10(abs(amount))))
    return next(n for n in range(CENTS, most + 1) if round(amount, n) == round(amount, most))
