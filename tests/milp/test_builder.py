import numpy as np
import pytest

from boxfarm_worker.milp import HIGHS, MilpBuilder, SolverProcess


def dense(milp):
    matrix = np.zeros((milp.num_rows, milp.num_columns))
    matrix[milp.rows, np.repeat(np.arange(milp.num_columns), np.diff(milp.starts))] = (
        milp.coefficients
    )
    return matrix


@pytest.mark.parametrize("seed", range(5))
def test_entries_add_up_and_zeros_are_left_out(seed):
    random = np.random.default_rng(seed)
    builder, expected = MilpBuilder(), np.zeros((4, 6))
    builder.columns((2, 3))
    builder.rows(4)
    for _ in range(3):
        rows, columns, values = random.integers([[0], [0], [-2]], [[4], [6], [3]], (3, 10))
        builder.add(rows, columns, values)
        np.add.at(expected, (rows, columns), values)
    milp = builder.milp()
    assert np.array_equal(dense(milp), expected)
    assert len(milp.rows) == np.count_nonzero(expected)


def test_blocks_broadcast_into_an_assignment_problem():
    builder = MilpBuilder()
    chosen = builder.columns((3, 2), [[4, 1], [2, 9], [5, 3]], upper=1, is_integer=True)
    builder.add(builder.rows((3, 1), lower=1, upper=1), chosen)
    builder.add(builder.rows(2, upper=[2, 1]), chosen)
    with SolverProcess(HIGHS) as highs:
        result = highs.solve(builder.milp(offset=10))
    assert (result.objective, result.values[chosen].argmax(axis=1).tolist()) == (18, [1, 0, 0])


def test_a_program_may_be_empty():
    milp = MilpBuilder().milp()
    assert (milp.num_columns, milp.num_rows, milp.starts.tolist()) == (0, 0, [0])
