"""A program that is written a block of rows or columns at a time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from boxfarm.delivery.week import Integers
from boxfarm_worker.milp import Milp, Values


class Sheet:
    """Every column has a lower limit of 0."""

    def __init__(self) -> None:
        self._columns, self._rows = np.zeros((3, 0)), np.zeros((2, 0))
        self._entries: list[Values] = []

    def columns(self, costs: ArrayLike, upper: ArrayLike, *, is_integer: bool = False) -> Integers:
        first = self._columns.shape[1]
        self._columns = np.hstack([self._columns, np.broadcast_arrays(costs, upper, is_integer)])
        return np.arange(first, self._columns.shape[1])

    def rows(self, count: int, lower: ArrayLike, upper: ArrayLike) -> Integers:
        first = self._rows.shape[1]
        self._rows = np.hstack([self._rows, [np.broadcast_to(x, count) for x in (lower, upper)]])
        return np.arange(first, first + count)

    def put(self, rows: Integers, columns: Integers, values: ArrayLike) -> None:
        self._entries.append(np.array(np.broadcast_arrays(rows, columns, values), np.float64))

    def milp(self) -> Milp:
        (costs, upper, is_integer), (rows, columns, values) = (
            self._columns,
            np.hstack(self._entries),
        )
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = coo_array((values, places), (self._rows.shape[1], len(costs))).tocsc()
        matrix.eliminate_zeros()
        limits = np.zeros_like(costs), upper, is_integer > 0, self._rows[0], self._rows[1]
        return Milp(costs, *limits, matrix.indptr, matrix.indices, matrix.data)
