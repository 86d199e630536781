"""Writing a mixed-integer program a whole block of columns or rows at a time."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from boxfarm_worker.milp.program import Milp, Values

Shape = int | tuple[int, ...]
Block = NDArray[np.int64]
"""The numbers of some columns or rows, in whichever shape suits the model."""


class MilpBuilder:
    """All arguments broadcast as in NumPy. To assign 5 jobs to 3 machines at the least cost::

    builder = MilpBuilder()
    x = builder.columns((5, 3), costs, upper=1, is_integer=True)
    builder.add(builder.rows((5, 1), lower=1, upper=1), x)
    milp = builder.milp()
    """

    def __init__(self) -> None:
        self._num_columns = self._num_rows = 0
        self._columns: list[list[Values]] = [_flat(0, 0, 0, 0, 0)]
        self._rows: list[list[Values]] = [_flat(0, 0, 0)]
        self._places: list[NDArray[np.int64]] = [np.zeros(0, np.int64)]
        self._coefficients: list[Values] = _flat(0, 0)

    def columns(
        self,
        shape: Shape,
        cost: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        lower: ArrayLike = 0,
        *,
        is_integer: ArrayLike = False,
    ) -> Block:
        block = _numbered(shape, self._num_columns)
        self._num_columns += block.size
        self._columns.append(_flat(block.shape, cost, lower, upper, is_integer))
        return block

    def rows(
        self, shape: Shape, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Block:
        block = _numbered(shape, self._num_rows)
        self._num_rows += block.size
        self._rows.append(_flat(block.shape, lower, upper))
        return block

    def add(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1) -> None:
        """Entries for the same row and column add up."""
        # One number for each place, so that sorting goes by column and then by row.
        places = np.asarray(columns, np.int64) << 32 | np.asarray(rows, np.int64)
        shape = np.broadcast_shapes(places.shape, np.shape(coefficients))
        self._places.append(np.broadcast_to(places, shape).ravel())
        self._coefficients += _flat(shape, coefficients)

    def milp(self, offset: float = 0.0, checkpoint: Callable[[], None] = lambda: None) -> Milp:
        """The program so far. ``checkpoint`` is called between the slow steps, and may raise."""
        cost, lower, upper, is_integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        places, coefficients = self._sorted_entries(checkpoint)
        if np.any(places[1:] == places[:-1]):
            firsts = np.flatnonzero(np.diff(places, prepend=-1))
            places, coefficients = places[firsts], np.add.reduceat(coefficients, firsts)
        if not coefficients.all():
            places, coefficients = places[coefficients != 0], coefficients[coefficients != 0]
        starts = np.searchsorted(places, np.arange(self._num_columns + 1) << 32).astype(np.int32)
        limits = lower, upper, is_integer > 0, row_lower, row_upper
        return Milp(cost, *limits, starts, places.astype(np.int32), coefficients, offset)

    def _sorted_entries(self, checkpoint: Callable[[], None]) -> tuple[NDArray[np.int64], Values]:
        # Each step replaces what it read, so that a large model is never held more than twice.
        self._places = [np.concatenate(self._places)]
        self._coefficients = [np.concatenate(self._coefficients)]
        checkpoint()
        # Blocks come as sorted runs, which a stable sort only has to merge.
        sequence = np.argsort(self._places[0], kind="stable")
        checkpoint()
        self._places[0] = self._places[0][sequence]
        self._coefficients[0] = self._coefficients[0][sequence]
        checkpoint()
        return self._places[0], self._coefficients[0]


def _numbered(shape: Shape, first: int) -> Block:
    return first + np.arange(np.prod(shape, dtype=int)).reshape(shape)


def _flat(shape: Shape, *arrays: ArrayLike) -> list[Values]:
    return [np.broadcast_to(np.asarray(array, float), shape).ravel() for array in arrays]
