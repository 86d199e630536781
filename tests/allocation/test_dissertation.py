"""The sources' worked example, and their findings on a day of their shape."""

import math
from itertools import count
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest

from boxfarm import solve
from boxfarm.kinds.allocation.generate import generate
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation.entrants import itps, tabu

# Table 2 of the paper: each order's recipes and factory on lead days 15 and 14.
LD15_COUNTS = {
    "F1": {"1": 1, "10": 1, "2": 1, "3": 1, "5": 1},
    "F2": {"4": 1, "6": 1, "2": 1, "3": 1, "7": 1},
    "F3": {"3": 1, "5": 1, "9": 1},
}
LD14 = [
    ([2, 5], "F1"),
    ([2, 6, 7], "F3"),
    ([3, 5, 9], "F1"),
    ([4, 6, 8], "F2"),
    ([5, 9, 10], "F2"),
]


def test_the_papers_worked_example():
    """The paper prints 16/14, because its Table 3 leaves out recipe 5 at F3."""
    instance = {
        "factories": [{"id": name} for name in LD15_COUNTS],
        "orders": [
            {"id": number, "recipes": recipes, "factories": [factory]}
            for number, (recipes, factory) in enumerate(LD14, 1)
        ],
        "previous": {"counts": LD15_COUNTS},
    }
    result = solve(instance, portfolio=["greedy"])
    assert (result.status, result.objective) == ("optimal", 17)
    assert result.metrics["wmape_site"] == pytest.approx(17 / 14)
    assert result.metrics["wmape_global"] == pytest.approx(7 / 14)


def test_branching_is_optimal_and_the_heuristics_come_within_one_percent():
    document = msgspec.json.encode(generate("paper", 10_000))
    solvers = "greedy", "itps", "tabu", "highs", "cbc"
    results = {solver: solve(document, portfolio=[solver]) for solver in solvers}
    assert results["highs"].status == results["cbc"].status == "optimal"
    optimum = results["highs"].objective
    assert results["cbc"].objective == optimum
    assert max(results["itps"].objective, results["tabu"].objective) <= 1.01 * optimum
    assert results["greedy"].objective > 1.2 * optimum


@pytest.mark.parametrize("heuristic", [itps, tabu])
def test_a_heuristics_plan_depends_on_its_seed_and_not_on_its_turns(heuristic):
    day = Day.of(generate("network", 500))

    def final_plan(seed, turns):
        offers, polls = [], count(1)
        board = SimpleNamespace(seed=seed, iterations=120, scratch={}, bound=-math.inf)
        board.best, board.offer = lambda: None, offers.append
        board.should_stop = lambda: next(polls) < turns
        for _ in range(turns):
            heuristic.solve(day, board)
        return offers[-1]

    assert np.array_equal(final_plan(seed=1, turns=1), final_plan(seed=1, turns=20))
    assert not np.array_equal(final_plan(seed=1, turns=1), final_plan(seed=2, turns=1))
