"""Who gets the one slot of a farm, and for how long."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from boxfarm import generate
from boxfarm.farm.schedule import Head, Schedule, in_order
from tests.production.cases import corner
from tests.rig import Rig
from tests.support import day, entrant, two_orders, until, verified

QUICK = {"time_limit": 5, "iterations": 1}


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("one-slot"), aging_seconds=1, lease_seconds=4)
    rig.api(), rig.worker()
    yield rig
    rig.close()


@pytest.fixture
def farm(started):
    yield started.client
    started.clear()


def block(farm, priority=5):
    """A job that holds the slot until it is cancelled."""
    job = farm.submit(day(), portfolio=["idler"], priority=priority)
    until(lambda: farm.status(job).objective)
    return job


def test_the_clock_stands_still_while_a_more_urgent_job_has_the_slot(farm):
    job = farm.submit(day(), portfolio=["idler"], time_limit=2)
    until(lambda: farm.status(job).objective)
    urgent = block(farm, priority=9)
    paused = farm.status(job)
    assert (paused.state, paused.paused, paused.queue_position) == ("running", True, 1)
    assert "paused" in paused.message
    assert [each.id for each in farm.jobs(state="paused")] == [job.id]
    until(lambda: farm.status(urgent).seconds > 2)
    assert farm.status(job).seconds == paused.seconds
    farm.cancel(urgent)
    result = farm.wait(job, 60)
    assert result.provenance.ended_by == "time_limit"
    assert entrant(result, "idler").seconds >= 2 - 1e-3


def test_jobs_go_by_priority_and_then_by_arrival_whatever_their_kind(farm):
    blocker = block(farm, priority=9)
    production = generate("classic", kind="production", customers=2, periods=2)
    delivery = generate(kind="delivery", customers=5)
    jobs = [
        farm.submit(production, portfolio=["anneal"], **QUICK),
        farm.submit(two_orders()),
        *farm.submit_batch([delivery, two_orders(), delivery], priority=5, **QUICK).jobs,
        farm.submit(two_orders()),
    ]
    assert [farm.status(job).queue_position for job in jobs] == [1, 2, 3, 4, 5, 6]
    assert farm.submit(two_orders(), priority=6).queue_position == 1
    farm.cancel(blocker)
    for job in jobs:
        farm.wait(job, 60)
    ends = [farm.status(job).finished for job in jobs]
    assert ends == sorted(ends)


def test_jobs_that_follow_another_run_one_after_the_other(farm):
    farm.wait(yesterday := farm.submit(day(), portfolio=["greedy"]), 60)
    options = {"portfolio": ["idler", "loafer"], "time_limit": 1.2}
    batch = farm.submit_batch([day(seed=1)] * 3, previous=yesterday, **options)
    until(lambda: len(entrant(farm.status(batch.jobs[0]), "idler").turns) > 1)
    assert farm.status(batch.jobs[2]).state == "queued"


def test_messages_stand_in_the_order_of_arrival_however_they_are_sent(started):
    store, numbers = started.farm.store, random.Random(1).sample(range(1, 60), 59)
    store.commit(("ENQUEUE", "boxfarm:list", f'{{"place":{number}}}') for number in numbers)
    popped = store.redis.rpop("boxfarm:list", len(numbers))
    assert [json.loads(text)["place"] for text in popped] == sorted(numbers)


def test_a_job_is_not_starved_by_a_backlog_of_more_urgent_ones(farm):
    backlog = farm.submit_batch([day()] * 300, portfolio=["idler"], time_limit=0.2, priority=6)
    result = farm.wait(farm.submit(day(10_000, "capacity-cut"), priority=5), 50)
    assert result.status == "optimal"
    assert farm.batch(backlog).counts["queued"]


def test_a_job_that_gets_the_slot_by_aging_keeps_it_for_a_while(farm):
    farm.submit(day(), portfolio=["idler", "loafer"], priority=6)
    result = farm.wait(farm.submit(day(), portfolio=["idler"], time_limit=0.7), 50)
    assert len(entrant(result, "idler").turns) == 1


def test_an_old_backlog_does_not_outrank_an_urgent_job_while_it_is_served():
    def head(key, priority, number, starved, queue="main", place=0):
        return Head(key, priority, queue, number, sent=number, starved=starved, place=place)

    heads = [
        head("served batch", 3, 1, starved=0),
        head("second slot", 5, 2, starved=0, queue="spare"),
        head("fifth copy", 0, 3, starved=0, queue="idle", place=5),
        head("first copy", 0, 4, starved=0, queue="idle", place=1),
        head("later", 5, 9, starved=0),
        head("earlier", 5, 8, starved=0),
        head("starved", 0, 7, starved=60),
    ]
    order = [each.key for each in in_order(heads, aging_seconds=10)]
    assert order[:5] == ["starved", "earlier", "later", "second slot", "served batch"]
    assert order[5:] == ["first copy", "fifth copy"]


def test_the_first_plan_comes_before_any_taking_of_turns(farm):
    result = farm.wait(farm.submit(day(), portfolio=["holdout", "idler"], time_limit=1.5), 60)
    assert result.provenance.winner == "holdout"


def test_a_solver_that_cannot_resume_gets_its_share_in_one_piece(farm):
    job = farm.submit(day(), portfolio=["idler", "holdout", "loafer"], time_limit=5)
    until(lambda: len(entrant(farm.status(job), "loafer").turns) > 1)
    holdout = entrant(farm.cancel(job), "holdout")
    assert (len(holdout.turns), holdout.outcome) == (1, "stopped")
    assert holdout.objective


def test_a_small_production_batch_gets_its_plans(farm):
    batch = farm.submit_batch(["examples/production.json"] * 2, time_limit=5, gap=0.5)
    assert farm.wait_batch(batch, 60).counts == {"done": 2}


def test_a_deadline_that_passes_in_the_queue_gives_the_last_resort_or_a_plain_failure(
    started, farm
):
    block(farm)
    failures = started.tally("jobs_without_plan production")
    allocation = farm.submit(day(), deadline=0.2)
    # It has to make ahead, which the construction cannot.
    production = farm.submit(corner({"capacity": [30, 0]}), deadline=0.2)
    result = farm.wait(allocation, 60)
    assert (result.provenance.winner, result.provenance.ended_by) == ("last-resort", "deadline")
    assert farm.status(allocation).objective == result.objective
    verified(day(), result)
    assert farm.wait(production, 60).reason == "the deadline passed before a solution was found"
    assert farm.status(production).state == "failed"
    assert started.tally("jobs_without_plan production") == failures + 1


def test_the_queues_hold_just_the_jobs_that_wait(started, farm):
    block(farm)
    recoveries = started.tally("recoveries message")
    with ThreadPoolExecutor(8) as users:
        jobs = list(users.map(lambda _: farm.submit(two_orders()), range(24)))
    store = started.farm.store
    for job in jobs:
        stored, _ = store.read(job.id)
        assert not store.is_missing(stored, *stored.messages)
    for job in jobs[1:]:
        farm.cancel(job)
    assert sum(map(store.redis.llen, Schedule(store, ["allocation"]).keys)) == 1
    assert started.tally("recoveries message") == recoveries
