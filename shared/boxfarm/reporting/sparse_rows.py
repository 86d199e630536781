"""The rows of a table that may have tens of millions of cells, nearly all of them 0."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from boxfarm.reporting.blocks import Cell
from boxfarm.reporting.lazy_rows import LazyRows, Row

if TYPE_CHECKING:
    from numpy.typing import NDArray


class SparseRows(LazyRows):
    """Each is a label and then ``numbers(index)``, which is worked out only when it is read."""

    def __init__(self, labels: Sequence[str], numbers: Callable[[int], "NDArray[Any]"]) -> None:
        self.labels, self._numbers = labels, numbers

    def __len__(self) -> int:
        return len(self.labels)

    def _row(self, index: int) -> Row:
        return self.labels[index], *self._numbers(index).tolist()

    def without_zeros(self, index: int) -> Iterable[tuple[int, Cell]]:
        """The row's other cells, each with its column."""
        numbers = self._numbers(index)
        (columns,) = (numbers != 0).nonzero()
        cells = zip((columns + 1).tolist(), numbers[columns].tolist(), strict=True)
        return [(0, self.labels[index]), *cells]
