"""Long columns of few different names, held as arrays rather than as an object for each row."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np
from numpy.typing import NDArray

BLANK = -1
"""In place of a name's index: none."""


@dataclass(frozen=True, eq=False)
class Labels:
    """A name, or none, in each row."""

    names: list[str]
    """Each once."""
    codes: NDArray[np.int32]
    """(rows,): an index into ``names``, or BLANK."""

    @classmethod
    def of(cls, values: Iterable[str | int | None]) -> "Labels":
        gatherer = LabelGatherer()
        gatherer.add(values)
        return gatherer.labels()

    @classmethod
    def blank(cls, num_rows: int) -> Self:
        return cls([], np.broadcast_to(np.int32(BLANK), num_rows))

    def __len__(self) -> int:
        return len(self.codes)

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())

    def numbered(self, numbers: Sequence[int], blank: int = BLANK) -> NDArray[np.int32]:
        """(rows,): the number of each row's name. ``numbers`` has one for each of ``names``."""
        return np.array([*numbers, blank], np.int32)[self.codes]

    def tolist(self) -> list[str | None]:
        values: list[str | None] = np.array([*self.names, None], object)[self.codes].tolist()
        return values


@dataclass(frozen=True, eq=False)
class LabelLists:
    """A list of names in each row."""

    items: Labels
    """The lists, end to end."""
    starts: NDArray[np.int64]
    """(rows + 1,): row ``r`` holds the items from ``starts[r]`` up to ``starts[r + 1]``."""

    @classmethod
    def of_sizes(cls, items: Labels, sizes: NDArray[np.integer]) -> Self:
        starts = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=starts[1:])
        return cls(items, starts)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    def row_of(self, item: int) -> int:
        return int(np.searchsorted(self.starts, item, side="right")) - 1

    def take(self, rows: NDArray[np.intp]) -> Self:
        sizes = self.sizes[rows]
        shifts = np.repeat(self.starts[rows] - (sizes.cumsum() - sizes), sizes)
        codes = self.items.codes[shifts + np.arange(len(shifts))]
        return self.of_sizes(Labels(self.items.names, codes), sizes)


class LabelGatherer:
    """Makes ``Labels`` from values that come in pieces. A number stands for its digits."""

    def __init__(self) -> None:
        self._spellings: dict[str | int | None, int] = defaultdict(count().__next__)
        self._pieces = [np.zeros(0, np.int32)]

    def add(self, values: Iterable[str | int | None]) -> None:
        self._pieces.append(np.fromiter(map(self._spellings.__getitem__, values), np.int32))

    def labels(self) -> Labels:
        """The names are in the order in which they were met."""
        # 30 and "30" are one name. Merging them afterwards spares a str() call for each row.
        names: dict[str, int] = {}
        codes = [
            BLANK if s is None else names.setdefault(str(s), len(names)) for s in self._spellings
        ]
        return Labels(list(names), np.array(codes, np.int32)[np.concatenate(self._pieces)])
