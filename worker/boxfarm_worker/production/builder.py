"""Writing a mixed-integer program a whole block of columns or rows at a time."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from boxfarm.production.goods import Indices
from boxfarm_worker.milp import Milp, Values

Shape = int | tuple[int, ...]


class Builder:
    """Blocks are arrays of indices, and all arguments broadcast as in NumPy."""

    def __init__(self) -> None:
        self._columns: list[list[Values]] = []
        self._rows: list[list[Values]] = []
        self._entries: list[list[Values]] = []
        self._num_columns = self._num_rows = 0

    def columns(
        self,
        shape: Shape,
        cost: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        lower: ArrayLike = 0,
        *,
        is_integer: ArrayLike = False,
    ) -> Indices:
        block = _numbered(shape, self._num_columns)
        self._num_columns += block.size
        self._columns.append(_flat(block.shape, cost, lower, upper, is_integer))
        return block

    def rows(
        self, shape: Shape, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Indices:
        block = _numbered(shape, self._num_rows)
        self._num_rows += block.size
        self._rows.append(_flat(block.shape, lower, upper))
        return block

    def add(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike = 1) -> None:
        """Entries for the same row and column add up."""
        shape = np.broadcast_shapes(*map(np.shape, (rows, columns, coefficients)))
        self._entries.append(_flat(shape, rows, columns, coefficients))

    def milp(self) -> Milp:
        from scipy.sparse import csc_array

        cost, lower, upper, is_integer = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, coefficients = map(np.concatenate, zip(*self._entries, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = csc_array((coefficients, places), shape=(self._num_rows, self._num_columns))
        matrix.eliminate_zeros()
        layout = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        return Milp(cost, lower, upper, is_integer > 0, row_lower, row_upper, *layout)


def relaxed(milp: Milp, columns: Indices | slice = slice(None)) -> Milp:
    is_integer = milp.is_integer.copy()
    is_integer[columns] = False
    return replace(milp, is_integer=is_integer)


def pinned(milp: Milp, values: Values) -> Milp:
    """The linear program that is left once each integer column has its value."""
    lower, upper = (np.where(milp.is_integer, values, limit) for limit in (milp.lower, milp.upper))
    return relaxed(replace(milp, lower=lower, upper=upper))


def _numbered(shape: Shape, first: int) -> Indices:
    return first + np.arange(np.prod(shape, dtype=int)).reshape(shape)


def _flat(shape: Shape, *arrays: ArrayLike) -> list[Values]:
    return [np.broadcast_to(np.asarray(array, float), shape).ravel() for array in arrays]
