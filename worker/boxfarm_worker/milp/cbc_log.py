"""What CBC's log says. It alone gives a bound, or tells of an error: CBC exits with 0 anyway."""

import math
import re

from boxfarm.errors import BoxfarmError

_NUMBER = r"(-?\d+(?:\.\d*)?(?:e[+-]?\d+)?)"
_BOUND_LINES = (
    re.compile(rf"Continuous objective value is {_NUMBER} - "),
    re.compile(rf"Cbc0010I After .* {_NUMBER} best solution, best possible {_NUMBER} "),
)
_SIZE = re.compile(r"Problem \S* has (\d+) rows, (\d+) columns")
_READ = re.compile(r"Coin0008I .*read with (-?\d+) errors")
# A message's code ends in E for an error, and in S for a severe one.
_ERROR = re.compile(
    r"(Cbc|Cgl|Clp|Coin)\d{4}[ES] |\*\* Current model not valid|There were -?\d+ errors"
    r"|Unable to open file|No match for"
)

# CBC prints as few as six significant digits, and 1e+50 for a value that it does not have.
ROUNDING = 1e-5
UNKNOWN = 1e49


class UnreadModelError(BoxfarmError):
    """CBC did not read the program that was written for it."""


class Audit:
    """Follows a log, and raises unless CBC is working, without error, on a model of this size."""

    def __init__(self, num_rows: int, num_columns: int) -> None:
        self._expected = num_rows, num_columns
        self._size: tuple[int, int] | None = None
        self.has_model = False
        """Whether CBC has read the model. Nothing that it says until then counts."""

    def follow(self, line: str) -> None:
        if size := _SIZE.match(line):
            self._size = int(size[1]), int(size[2])
        elif read := _READ.match(line):
            if int(read[1]) or self._size is None:
                raise UnreadModelError(f"CBC read no model: {line}")
            if self._size != self._expected:
                sizes = "{} rows and {} columns, not {} and {}".format(*self._size, *self._expected)
                raise UnreadModelError(f"CBC read a different model: {sizes}")
            self.has_model = True
        elif _ERROR.match(line):
            if not self.has_model:
                raise UnreadModelError(f"CBC read no model: {line}")
            raise BoxfarmError(f"CBC reported an error: {line}")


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
