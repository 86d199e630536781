"""Every solver, the bound and infeasibility on costed days, against brute force."""

import re
from functools import cache

import pytest

import boxfarm
from tests.allocation import tiny_costed

# Those that start a process for each day get fewer days.
NUM_DAYS = {"swap": 150, "dual": 150, "lns": 30, "highs": 40, "cbc": 30}


@cache
def case(seed):
    day = tiny_costed.instance(seed)
    return day, tiny_costed.plans(day)


def assert_true(seed, result):
    """Returns the optimum, or None if the day is infeasible."""
    day, plans = case(seed)
    feasible = {plan: cost for plan, (cost, excess) in plans.items() if not excess}
    assert not [fault for entrant in result.provenance.entrants for fault in entrant.faults], seed
    assert (result.status == "infeasible") == (not feasible), (seed, result.reason)
    if not feasible:
        if plans:
            shortfall = float(
                re.fullmatch(r"there is too little .* at least (.*)", result.reason)[1]
            )
            assert 0 < shortfall <= min(excess for _, excess in plans.values()), seed
        if result.certificate or not plans:
            assert boxfarm.check(day, result) is None
        return None
    plan = tuple(result.solution["assignment"].get(order["id"]) for order in day["orders"])
    optimum = float(min(feasible.values()))
    assert result.objective == float(feasible[plan]), seed
    assert boxfarm.check(day, result) <= result.bound <= optimum, seed
    return optimum


@pytest.mark.parametrize("solver", NUM_DAYS)
def test_a_solver_agrees_with_brute_force(solver):
    missed = []
    for seed in range(NUM_DAYS[solver]):
        result = boxfarm.solve(case(seed)[0], portfolio=[solver], iterations=200)
        optimum = assert_true(seed, result)
        if solver in ("lns", "highs", "cbc"):
            assert result.objective == result.bound == optimum, seed
        elif result.objective != optimum:
            missed.append(seed)
    assert len(missed) <= NUM_DAYS[solver] // 15, missed


def test_the_default_portfolio_proves_the_optimum():
    for seed in range(200, 260):
        result = boxfarm.solve(case(seed)[0], time_limit=60)
        assert result.objective == result.bound == assert_true(seed, result), seed


def test_the_days_cover_every_outcome():
    outcomes = [case(seed)[1].values() for seed in range(min(NUM_DAYS.values()))]
    assert any(not plans for plans in outcomes)
    assert any(plans and all(excess for _, excess in plans) for plans in outcomes)
    # Here the stock rules out the plan that would otherwise be best.
    assert any(plans and min(plans)[1] and not all(e for _, e in plans) for plans in outcomes)


@pytest.mark.parametrize("solver", ["greedy", "itps", "tabu", "carryover", "spread"])
def test_the_papers_heuristics_decline_by_name(solver):
    day = {"factories": [{"id": "F"}], "orders": [{"id": 1, "recipes": ["a"]}], "move_cost": 1}
    result = boxfarm.solve(day, portfolio=[solver])
    assert result.status == "unknown"
    assert f"{solver}: it declines: it plans by recipe counts alone" in result.reason
