"""Records, bit sets, sorting and random numbers, for kernels that may not allocate."""

from typing import Any, get_type_hints

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.jit.rng import fraction, next_state

Integers = NDArray[np.int64]
Records = NDArray[Any]
"""A structured array, made by ``records``."""
Rng = NDArray[np.uint64]
"""(1,): the state of the generator of ``jit.rng``, which each draw advances in place."""

_DTYPES = {int: np.int64, float: np.float64}

INDEX_BITS = 20
INDEX_MASK = (1 << INDEX_BITS) - 1
"""To sort indices by a key, sort ``key << INDEX_BITS | index`` and mask each result with this."""


def records(shape: int | tuple[int, int], record: type) -> Records:
    """A zeroed array whose fields are the ``int`` and ``float`` annotations of a class.

    The class only declares the fields. Records reach a kernel as one argument, not one per field.
    """
    fields = [(name, _DTYPES[kind]) for name, kind in get_type_hints(record).items()]
    return np.zeros(shape, np.dtype(fields, align=True))


def zobrist_keys(count: int, seed: int = 0) -> Integers:
    """Random even numbers of 62 bits, whose XOR stands for a set. The last bit is the caller's."""
    return np.random.default_rng(seed).integers(2**62, size=count) << 1


@inlined(refcount=False)
def count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@kernel(refcount=False)
def sort(values: Integers, count: int) -> None:
    """Shellsort of the first ``count`` values. Each gap is 4/11 of the one before."""
    gap = count
    while gap > 1:
        gap = max(gap * 4 // 11, 1)
        for index in range(gap, count):
            value, position = values[index], index
            while position >= gap and values[position - gap] > value:
                values[position] = values[position - gap]
                position -= gap
            values[position] = value


@inlined(refcount=False)
def uniform(rng: Rng) -> float:
    """A draw from [0, 1)."""
    rng[0] = next_state(rng[0])
    return fraction(rng[0])
