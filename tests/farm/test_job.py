"""A job's life: under any order of events, and in the cases that matter most."""

import pytest
from hypothesis import HealthCheck, settings

from tests.farm.job_machine import LINE_UPS, JobMachine, started

TestJob = JobMachine.TestCase
TestJob.settings = settings(
    max_examples=200,
    stateful_step_count=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def test_a_cancel_holds_while_an_overdue_job_waits_for_a_dead_worker():
    machine = JobMachine()
    machine.submit(
        {"a": 0},
        isolated=False,
        time_limit=1,
        max_attempts=2,
        head_start=1,
        do_workers_survive=True,
        deadline=None,
    )
    machine.renew(0)
    assert machine.job.race.ended_by == "time_limit"
    machine.cancel()
    machine.teardown()
    assert (machine.job.state, len(machine.turns)) == ("cancelled", 1)


def test_time_after_a_workers_death_is_not_charged():
    machine = started()
    machine.offer_a_solution(0, 12)
    machine.let_time_pass(1, is_swept=True)
    machine.renew(0)
    machine.let_time_pass(100, is_swept=True)
    status = machine.job.status(machine.now)
    assert (status.paused, status.seconds, status.ended_by) == (True, 1, None)
    machine.deliver(0, does_begin=True)
    assert machine.job.race.seconds_left(machine.now) == 4


def test_a_rival_that_takes_over_from_a_dead_worker_is_not_charged_for_the_gap():
    machine = started(line_up=LINE_UPS[1])
    machine.let_time_pass(1.5, is_swept=False)
    machine.deliver(0, does_begin=True)
    assert machine.job.race.seconds_left(machine.now) == 5


@pytest.mark.parametrize(("has_solution", "seconds_left"), [(True, 4), (False, 5)])
def test_a_job_that_gives_way_with_nothing_to_show_gets_its_time_back(has_solution, seconds_left):
    machine = started(line_up=LINE_UPS[1])
    machine.let_time_pass(1, is_swept=False)
    if has_solution:
        machine.offer_a_solution(0, 12)
    machine.give_way(0)
    assert machine.job.race.seconds_left(machine.now + 100) == seconds_left
    assert machine.job.waiting == (["b", "a"] if has_solution else ["a", "b"])


def test_a_deadline_passes_during_a_pause():
    machine = started(deadline=3)
    machine.give_way(0)
    assert machine.due == machine.now + 3
    machine.let_time_pass(3, is_swept=True)
    machine.finish()
    status = machine.job.status(machine.now)
    assert (status.state, status.ended_by, status.seconds) == ("failed", "deadline", 0)
    assert status.message == "the deadline passed before a solution was found"


def test_a_deadline_ends_the_wait_for_a_first_solution():
    machine = started(time_limit=1, deadline=3)
    for is_closable in False, False, True:
        machine.let_time_pass(1, is_swept=False)
        machine.renew(0)
        assert machine.job.can_close(machine.now) == is_closable


def test_a_job_that_overtook_by_aging_stays_ahead_from_one_turn_to_the_next():
    machine = started(time_limit=60, line_up=LINE_UPS[1])
    machine.update(lambda job: setattr(job, "overtook", (7, 1.5)))
    machine.offer_a_solution(0, 12)
    for priority in 8, 5:
        machine.let_time_pass(1, is_swept=False)
        machine.give_turn(0, can_resume=True)
        assert [message.priority for message in machine.queue] == [priority]
        machine.deliver(0, does_begin=True)
