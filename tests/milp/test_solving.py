import math

import numpy as np
import pytest

from boxfarm_worker.milp import CBC, HIGHS, SolverProcess, cbc_log
from tests.milp.programs import knapsack, market_split, program


@pytest.fixture(scope="module", params=[HIGHS, CBC], ids=lambda engine: engine.name)
def process(request):
    with SolverProcess(request.param) as process:
        yield process


@pytest.mark.parametrize("offset", [0, -100, 1e7])
def test_the_optimum_is_proven_with_the_offset_included(process, offset):
    outcome = process.solve(knapsack(offset=offset))
    assert outcome.values.tolist() == [0, 1, 1]
    assert outcome.objective == offset - 22
    assert outcome.objective - 0.01 < outcome.bound <= outcome.objective


def test_a_program_without_integers(process):
    outcome = process.solve(knapsack(is_integer=False))
    assert outcome.objective == pytest.approx(-24)
    assert -24.01 < outcome.bound <= -24


def test_a_program_without_columns(process):
    outcome = process.solve(program([], np.zeros((1, 0)), 0, 0, offset=3))
    assert outcome.objective == outcome.bound == 3


def test_values_keep_all_their_digits(process):
    milp = program([1, 0], np.array([[1, 0]]), 123_456_789, np.inf, upper=1e9)
    assert process.solve(milp).values[0] == 123_456_789


def test_an_infeasible_start_is_not_echoed(process):
    assert process.solve(knapsack(), np.ones(3)).objective == -22


def test_an_infeasible_program_gives_no_solution(process):
    assert process.solve(program([1, 1], np.array([[2, 2]]), 1, 1)).values is None


@pytest.mark.parametrize("limit", [{"node_limit": 5}, {"time_limit": 0.3}], ids=str)
def test_a_limit_ends_the_search_with_its_best_solution(process, limit):
    milp, poor, _ = market_split()
    solutions, bounds = [], []
    outcome = process.solve(
        milp, poor, on_solution=solutions.append, on_bound=bounds.append, **limit
    )
    assert 0 < outcome.objective <= milp.objective(poor)
    assert solutions[-1] is outcome.values
    assert all(bound <= 0 for bound in bounds)


def test_the_start_is_used(process):
    milp, _, perfect = market_split()
    outcome = process.solve(milp, perfect)
    assert outcome.objective == 0
    assert outcome.bound == pytest.approx(0, abs=0.01)


def test_highs_takes_up_a_rival_solution_in_mid_search():
    milp, poor, perfect = market_split()
    rivals = []
    with SolverProcess(HIGHS) as process:
        outcome = process.solve(
            milp,
            poor,
            on_bound=lambda _bound: rivals.append(perfect),
            rival=lambda: rivals.pop() if rivals else None,
        )
    assert outcome.objective == 0


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("Continuous objective value is 1.23457e+06 - 0.52 seconds", 1_234_565),
        ("Cbc0010I After 0 nodes, 1 on tree, 1e+50 best solution, best possible -7.5 (1 s)", -7.5),
        ("Cbc0010I After 9 nodes, 0 on tree, 12 best solution, best possible 14 (1 s)", 12),
    ],
)
def test_a_logged_bound_is_lowered_past_its_rounding(line, printed):
    assert cbc_log.bound_in(line) <= printed
    assert cbc_log.bound_in(line) == pytest.approx(printed, rel=1e-4)


def test_cbcs_placeholder_is_not_a_bound():
    line = "Cbc0010I After 0 nodes, 0 on tree, 1e+50 best solution, best possible 1e+50 (1 s)"
    assert cbc_log.bound_in(line) == -math.inf


def test_an_optimal_relaxation_is_not_an_optimal_integer_program():
    assert not cbc_log.claims_optimum("Optimal - objective value 4030", has_integers=True)
