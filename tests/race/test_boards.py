"""One suite for both boards: real solvers, in this process and on the farm."""

import pytest

from boxfarm import InputError, solve
from tests.support import day, entrant, two_orders, verified


@pytest.fixture(params=["memory", "redis"])
def race(request):
    if request.param == "memory":
        return solve
    client = request.getfixturevalue("client")
    return lambda instance, **options: client.wait(client.submit(instance, **options), 120)


def test_a_day_that_can_be_checked_by_hand(race):
    result = race(two_orders())
    assert (result.status, result.objective, result.bound) == ("optimal", 1, 1)
    assert result.solution == {
        "assignment": {"A": "F1", "B": "F2"},
        "counts": {"F1": {"1": 1}, "F2": {"2": 2}},
    }
    assert result.metrics["wmape_site"] == 1 / 3


@pytest.mark.parametrize("shape", ["paper", "capacity-cut"])
def test_the_default_portfolio_proves_its_result_by_certificate(race, shape):
    result = race(instance := day(10_000, shape))
    assert (result.status, result.provenance.ended_by) == ("optimal", "proof")
    assert verified(instance, result) == result.objective
    assert entrant(result, result.provenance.winner).objective == result.objective
    assert entrant(result, result.provenance.prover).bound == result.bound
    assert result.provenance.timeline[-1].objective == result.objective


def test_isolated_entrants_each_run_to_their_own_end(race):
    result = race(day(), portfolio=["highs", "greedy", "cbc"], isolated=True)
    assert {each.outcome for each in result.provenance.entrants} == {"finished"}
    assert entrant(result, "greedy").objective > result.objective
    assert entrant(result, "highs").bound == entrant(result, "cbc").objective == result.objective


def test_the_time_limit_ends_a_race_with_the_best_so_far(race):
    result = race(day(), portfolio=["idler"], time_limit=0.3)
    assert (result.status, result.provenance.ended_by) == ("feasible", "time_limit")
    assert entrant(result, "idler").outcome == "stopped"
    verified(day(), result)


def test_a_limit_shorter_than_the_set_up_still_gives_a_solution(race):
    assert race(day(10_000), time_limit=1e-6).solution


def test_the_asked_gap_ends_a_race(race):
    result = race(day(), portfolio=["idler"], gap=0.9)
    assert (result.status, result.provenance.ended_by) == ("feasible", "gap")


def test_false_claims_are_recorded_and_dropped(race):
    result = race(day(), portfolio=["liar", "greedy"], isolated=True)
    assert result.status == "feasible"
    assert verified(day(), result) == result.bound
    faults = " ".join(entrant(result, "liar").faults)
    for claim in "its bound of", "infeasibility", "its solution", "its certificate":
        assert claim in faults


@pytest.mark.parametrize(("rogue", "fault"), [("crasher", "a bug"), ("glutton", "out of memory")])
def test_the_others_go_on_when_an_entrant_fails(race, rogue, fault):
    result = race(day(), portfolio=[rogue, "greedy"])
    assert (result.status, result.provenance.winner) == ("feasible", "greedy")
    assert entrant(result, rogue).outcome == "failed"
    assert fault in entrant(result, rogue).faults[0]


def test_with_no_solution_the_reason_names_the_crash(race):
    result = race(day(), portfolio=["crasher"])
    assert (result.status, result.solution) == ("unknown", None)
    assert "a bug" in result.reason


def test_an_infeasible_day_says_why(race):
    instance = two_orders()
    instance["factories"][1]["capacity"] = 4
    result = race(instance)
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert result.reason == "F1 and F2 need 5 orders together, but only 2 can go to either"


def test_a_first_day_is_optimal_with_no_wmape(race):
    instance = day()
    del instance["previous"]
    result = race(instance)
    assert (result.status, result.objective, result.metrics["wmape_site"]) == ("optimal", 0, None)


@pytest.mark.parametrize("case", ["no orders", "one factory", "all pinned"])
def test_a_day_without_choices_is_proven_by_the_first_entrant(race, case):
    instance = two_orders()
    if case == "no orders":
        instance |= {"orders": [], "factories": [{"id": "F1"}]}
    elif case == "one factory":
        instance["factories"] = [{"id": "F1"}]
    else:
        instance["orders"][0]["factories"], instance["orders"][1]["factories"] = ["F1"], ["F2"]
    result = race(instance, portfolio=["idler"])
    assert (result.status, verified(instance, result)) == ("optimal", result.objective)


def test_one_solver_with_a_seed_and_an_iteration_limit_repeats_itself(race):
    options = {"portfolio": ["tabu"], "iterations": 5}
    again = race(day(2000), seed=1, **options).solution
    assert again == solve(day(2000), seed=1, **options).solution
    assert again != race(day(2000), seed=2, **options).solution


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"portfolio": ["swop"]}, r"portfolio\[0\]: unknown solver 'swop' \(did you mean 'swap'"),
        ({"portfolio": ["swap", "swap"]}, "named twice"),
        ({"time_limit": 0}, "time_limit: should be greater than 0"),
        ({"timelimit": 3}, "timelimit: unknown field"),
    ],
)
def test_bad_options_name_the_place_and_cause(race, options, message):
    with pytest.raises(InputError, match=message):
        race(two_orders(), **options)


def test_a_deadline_ends_a_race(race):
    result = race(day(), portfolio=["idler"], deadline=0.5)
    assert (result.status, result.provenance.ended_by) == ("feasible", "deadline")


def test_a_feasible_day_has_a_plan_even_if_its_solver_runs_out_of_time(race):
    result = race(day(), portfolio=["holdout"], time_limit=1e-6)
    assert (result.status, result.provenance.winner) == ("feasible", "last-resort")
    assert entrant(result, "last-resort").objective == result.objective
    verified(day(), result)
