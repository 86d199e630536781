"""Programs for testing solvers: one that can be checked by hand, and ones that take very long."""

import numpy as np
from scipy import sparse

from boxfarm_worker.milp import Milp


def program(cost, matrix, row_lower, row_upper, upper=1, is_integer=True, offset=0.0):
    columns = sparse.csc_array(matrix, dtype=float)
    num_rows, num_columns = columns.shape
    return Milp(
        cost=np.array(cost, float),
        lower=np.zeros(num_columns),
        upper=np.full(num_columns, upper, float),
        is_integer=np.full(num_columns, is_integer),
        row_lower=np.full(num_rows, row_lower, float),
        row_upper=np.full(num_rows, row_upper, float),
        starts=columns.indptr.astype(np.int32),
        rows=columns.indices.astype(np.int32),
        coefficients=columns.data,
        offset=offset,
    )


def knapsack(**changes):
    """The last two items fit and are worth 22. In fractions, the best load is worth 24."""
    return program([-6, -10, -12], np.array([[1, 2, 3]]), -np.inf, 5, **changes)


def market_split(num_rows=6, num_items=50):
    """Cornuéjols and Dawande's problem, far too hard to prove, with a poor and a perfect solution.

    Items are chosen so that each row's sum meets its target, and every miss is paid for.
    """
    random = np.random.default_rng(0)
    weights = random.integers(100, size=(num_rows, num_items))
    chosen = random.integers(2, size=num_items)
    targets, slack = weights @ chosen, np.eye(num_rows)
    is_item = np.arange(num_items + 2 * num_rows) < num_items
    matrix = np.hstack([weights, slack, -slack])
    milp = program(~is_item, matrix, targets, targets, np.where(is_item, 1, np.inf), is_item)
    poor = np.concatenate([np.zeros(num_items), targets, np.zeros(num_rows)])
    return milp, poor, np.concatenate([chosen, np.zeros(2 * num_rows)])


def large_cover(size=100_000):
    """Far more than a pipe holds, and slow to build and to presolve."""
    matrix = sparse.random_array((size, size), density=10 / size, rng=0) + sparse.eye_array(size)
    return program(np.ones(size), matrix > 0, 1, np.inf)
