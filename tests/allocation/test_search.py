"""`swap`, `dual` and `lns` on days too large for brute force."""

import pytest

from boxfarm import solve
from boxfarm.kinds.allocation.generate import generate
from boxfarm.kinds.allocation.kind import KIND
from tests.support import day, verified


@pytest.mark.parametrize("shape", ["paper", "capacity-cut", "network"])
def test_the_default_portfolio_proves_a_day_by_certificate(shape):
    instance = generate(shape, 10_000, seed=1)
    result = solve(instance)
    assert result.status == "optimal"
    assert verified(instance, result) == result.objective


def test_after_a_cut_the_prices_prove_what_highs_does():
    instance = day(2000, "capacity-cut")
    exact, priced = (solve(instance, portfolio=[solver]) for solver in ("highs", "dual"))
    assert exact.status == "optimal"
    assert priced.bound == exact.objective > 2 * exact.metrics["wmape_global"] * 2000
    assert verified(instance, priced) == priced.bound


def test_lns_alone_improves_on_its_start():
    instance = day(1000)
    greedy = solve(instance, portfolio=["greedy"])
    assert solve(instance, portfolio=["lns"], iterations=3).objective < greedy.objective


@pytest.mark.parametrize("solver", KIND.solvers)
def test_one_solver_with_a_seed_and_a_limit_repeats_exactly(solver):
    instance = day(300, "capacity-cut")
    first, second = (solve(instance, portfolio=[solver], seed=7, iterations=3) for _ in range(2))
    assert first.solution == second.solution
    assert (first.objective, first.bound) == (second.objective, second.bound)


@pytest.mark.parametrize("solver", ["swap", "highs"])
def test_of_equal_plans_the_one_that_moves_no_real_order_is_chosen(solver):
    """Every order is the same box, so only the assignment tells the plans apart."""
    homes = {str(number): f"F{number % 3}" for number in range(90)}
    instance = {
        "factories": [{"id": f"F{number}", "capacity": 30} for number in range(3)],
        "orders": [{"id": name, "recipes": ["a"]} for name in homes],
        "previous": {"counts": {f"F{n}": {"a": 30} for n in range(3)}, "assignment": homes},
    }
    result = solve(instance, portfolio=[solver])
    assert (result.objective, result.metrics["moved"]) == (0, 0)
    assert result.solution["assignment"] == homes


def test_a_cut_moves_only_the_real_orders_that_it_must():
    boxes = [{"id": str(number), "recipes": ["a"], "real": number < 8} for number in range(20)]
    previous = {
        "counts": {"F1": {"a": 10}, "F2": {"a": 10}},
        "assignment": {str(number): "F1" for number in range(8)},
    }
    factories = [{"id": "F1", "capacity": 5}, {"id": "F2"}]
    result = solve({"factories": factories, "orders": boxes, "previous": previous})
    assert (result.objective, result.metrics["moved"]) == (10, 3)


def test_a_small_day_that_prices_cannot_prove_goes_to_highs():
    """Half of the box at each factory would change nothing, so the relaxation's bound is 0."""
    instance = {
        "factories": [{"id": "F1"}, {"id": "F2"}],
        "orders": [{"id": "A", "recipes": ["a", "a"]}],
        "previous": {"counts": {"F1": {"a": 1}, "F2": {"a": 1}}},
    }
    result = solve(instance)
    assert (result.objective, result.bound, result.provenance.prover) == (2, 2, "highs")
