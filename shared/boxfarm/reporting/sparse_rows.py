"""The rows of a table that may have tens of millions of cells, nearly all of them 0."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from boxfarm.reporting.blocks import Cell

if TYPE_CHECKING:
    from numpy.typing import NDArray

Row = tuple[Cell, ...]


class SparseRows(Sequence[Row]):
    """Each is a label and then ``numbers(index)``, which is worked out only when it is read."""

    def __init__(self, labels: Sequence[str], numbers: Callable[[int], "NDArray[Any]"]) -> None:
        self.labels, self._numbers = labels, numbers

    def __len__(self) -> int:
        return len(self.labels)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        return self.labels[index], *self._numbers(index).tolist()

    def without_zeros(self, index: int) -> Iterable[tuple[int, Cell]]:
        """The row's other cells, each with its column."""
        numbers = self._numbers(index)
        (columns,) = (numbers != 0).nonzero()
        cells = zip((columns + 1).tolist(), numbers[columns].tolist(), strict=True)
        return [(0, self.labels[index]), *cells]
