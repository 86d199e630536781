"""The one rule for when an exact solver stands down."""

import math
from typing import Any

from boxfarm.kinds.board import Board


def stands_down(board: Board[Any, Any], size: int, most: int) -> bool:
    """Whether to leave a model of this size to an entrant that already has a solution.

    Over ``most``, in the kind's own measure, branching seldom closes the gap and takes a core and
    gigabytes from those who might. A solver that has offered a solution itself stays in: its later
    turns, on whichever machine, must not take that solution for a rival's.
    """
    return size > most and math.isfinite(board.objective) and not board.has_offered
