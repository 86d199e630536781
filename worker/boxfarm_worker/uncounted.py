"""Compiling for kernels that allocate nothing, and so need no reference counts.

Numba otherwise counts every array in a tuple on each call of a helper, which makes a search two to
three times slower.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from boxfarm_worker.compiling import Function

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# An unsigned index spares a test for negative values, but mixing the two kinds gives a float.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For a helper that only kernels call."""
    compiler = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(Function, compiler(function))
