"""What CBC's log says about the optimum. The log is the only place where CBC gives a bound."""

import math
import re

_NUMBER = r"(-?\d+(?:\.\d*)?(?:e[+-]?\d+)?)"
_BOUND_LINES = (
    re.compile(rf"Continuous objective value is {_NUMBER} - "),
    re.compile(rf"Cbc0010I After .* {_NUMBER} best solution, best possible {_NUMBER} "),
)

# CBC prints as few as six significant digits, and 1e+50 for a value that it does not have.
ROUNDING = 1e-5
UNKNOWN = 1e49


def bound_in(line: str) -> float:
    """A bound that holds however the line was rounded; minus infinity if it has none."""
    for pattern in _BOUND_LINES:
        if match := pattern.match(line):
            # The open nodes' bound says nothing of those that the incumbent has cut off.
            bound = min(map(float, match.groups()))
            if abs(bound) < UNKNOWN:
                return bound - ROUNDING * max(1, abs(bound))
    return -math.inf


def claims_optimum(line: str, has_integers: bool) -> bool:
    # The second is also said of an integer program's relaxation.
    return line.startswith("Result - Optimal" if has_integers else "Optimal - objective value")
