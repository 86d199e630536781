"""The rows of a table that are made only as they are read."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import overload

from boxfarm.reporting.blocks import Cell

Row = tuple[Cell, ...]


class LazyRows(Sequence[Row]):
    @abstractmethod
    def _row(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(index, slice):
            return [self._row(each) for each in range(len(self))[index]]
        return self._row(index)
