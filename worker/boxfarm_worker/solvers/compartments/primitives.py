"""Sets as bits, sorting and chance, for kernels that may not allocate."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.jit.rng import fraction, next_state

Integers = NDArray[np.int64]
Records = NDArray[Any]

TAG_BITS = 20
TAG = (1 << TAG_BITS) - 1
"""To sort things by a key, sort ``key << TAG_BITS | thing`` and read each back with ``& TAG``."""


def records(shape: int | tuple[int, int], integers: str, floats: str = "") -> Records:
    """Zeroed records with these fields. They reach a kernel as one argument, not one per field."""
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.zeros(shape, np.dtype(fields, align=True))


@inlined(refcount=False)
def count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@kernel(refcount=False)
def sort(values: Integers, count: int) -> None:
    """Shell's sort of the first ``count`` values."""
    gap = count
    while gap > 1:
        gap = max(gap * 4 // 11, 1)
        for index in range(gap, count):
            value, slot = values[index], index
            while slot >= gap and values[slot - gap] > value:
                values[slot] = values[slot - gap]
                slot -= gap
            values[slot] = value


@inlined(refcount=False)
def uniform(dice: NDArray[np.uint64]) -> float:
    dice[0] = next_state(dice[0])
    return fraction(dice[0])
