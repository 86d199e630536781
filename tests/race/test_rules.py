"""The rules of a race, with no solver and no clock."""

import pytest

from boxfarm.models.options import Options
from boxfarm.race.conclusion import verdict
from boxfarm.race.rules import GRACE_SECONDS, MAX_STEPS, Race


def started(line_up=None, **options):
    race = Race.of(Options(**options), line_up or {"a": 0, "b": 0})
    race.advance(100)
    for solver in race.solvers("waiting"):
        race.begin_turn(solver, "1", "here", 100)
    return race


def test_an_echo_of_the_best_solution_gets_no_credit():
    race = started()
    assert race.add_solution("a", 10, 101)
    assert not race.add_solution("b", 10, 102)
    assert (race.winner, race.states["b"].objective) == ("a", 10)


def test_a_bound_that_meets_the_objective_ends_the_race():
    race = started()
    race.add_solution("a", 10, 101)
    race.add_bound("b", 10, 102)
    race.advance(102)
    assert (race.ended_by, race.prover, verdict(race)[0]) == ("proof", "b", "optimal")
    assert race.can_close(102)


def test_reaching_the_gap_is_not_a_proof():
    race = started(gap=0.1)
    race.add_solution("a", 10, 101)
    race.add_bound("b", 9, 102)
    race.advance(102)
    assert (race.ended_by, verdict(race)[0]) == ("gap", "feasible")


def test_a_refuted_bound_falls_back_to_the_best_other_one():
    race = started()
    race.add_certificate("a", 3.5, 4, 101)
    race.add_bound("b", 20, 102)
    race.add_solution("a", 10, 103)
    race.add_bound("b", 10, 104)
    assert (race.bound, race.prover) == (4, "a")
    assert "above a verified solution" in race.states["b"].faults[0]
    assert {step.bound for step in race.timeline} == {4}


def test_a_claim_of_infeasibility_stands_only_without_a_solution():
    race = started()
    race.add_infeasible("b", "too tight")
    race.end("finished", 101)
    assert verdict(race) == ("infeasible", "too tight")
    race.add_solution("a", 10, 101)
    assert verdict(race) == ("feasible", None)
    assert race.states["b"].faults


def test_reserves_are_called_after_their_delay_or_when_no_one_else_is_left():
    race = started({"a": 0, "b": 1, "c": 30})
    race.advance(100.5)
    assert race.solvers("waiting") == []
    race.advance(101)
    assert race.solvers("waiting") == ["b"]
    race.end_turn("a", "finished", 102)
    race.end_turn("b", "finished", 102)
    race.advance(102)
    assert race.solvers("waiting") == ["c"]


def test_an_isolated_race_outlasts_a_proof_and_keeps_everyones_best():
    race = started(isolated=True)
    race.add_solution("a", 10, 101)
    race.add_bound("a", 10, 101)
    race.advance(101)
    assert race.ended_by is None
    assert race.add_solution("b", 12, 102)


def test_last_offers_are_awaited_briefly_after_the_time_limit():
    race = started(time_limit=5)
    race.advance(105)
    assert race.ended_by == "time_limit"
    assert not race.can_close(105)
    assert race.can_close(105 + GRACE_SECONDS)


def test_a_long_timeline_is_thinned_but_keeps_its_ends():
    race = started()
    for step in range(1000):
        race.add_solution("a", 1000 - step, 100 + step / 100)
    assert len(race.timeline) == MAX_STEPS
    assert (race.timeline[0].objective, race.timeline[-1].objective) == (1000, 1)


def patient(**options):
    """A race with a patience of 3 s, which stands at 1,000 over a bound of 900 after 1 s."""
    race = started(**options)
    race.patience = 3
    race.add_solution("a", 1000, 101)
    race.add_bound("b", 900, 101)
    race.advance(101)
    return race


def test_a_race_stalls_once_it_has_gained_too_little_for_its_patience():
    race = patient()
    race.add_solution("a", 995, 103)
    race.advance(103.9)
    assert race.ended_by is None
    race.advance(104.1)
    assert (race.ended_by, verdict(race)[0]) == ("stalled", "feasible")


def test_a_late_gain_earns_as_long_again():
    race = patient()
    race.add_bound("b", 950, 103.5)
    race.advance(103.5)
    race.advance(106.9)
    assert race.ended_by is None
    race.advance(107.1)
    assert race.ended_by == "stalled"


@pytest.mark.parametrize(
    "asked", [{"time_limit": 60}, {"gap": 0}, {"gap": 0.01}, {"iterations": 5}, {"isolated": True}]
)
def test_a_user_who_sets_a_limit_gets_it(asked):
    race = patient(**asked)
    race.advance(150)
    assert race.ended_by is None


def test_a_race_with_no_solution_yet_does_not_stall():
    race = started()
    race.patience = 3
    race.add_bound("b", 900, 101)
    race.advance(150)
    assert race.ended_by is None


def test_the_leader_is_who_gains_most_of_late_and_not_who_gained_last():
    race = Race.of(Options(), {"a": 0, "b": 0})
    race.resume(0)
    for now, solver, objective in (1, "b", 900), (2, "b", 500), (6, "a", 400), (7, "b", 399):
        race.add_solution(solver, objective, now)
    assert [race.leader(now) for now in (8, 100)] == ["a", "b"]
