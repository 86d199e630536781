"""Whatever dies, an accepted job ends once, with its best verified solution."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from boxfarm import UnknownJobError
from boxfarm.farm.broker import listed
from boxfarm.farm.farm import SWEEP_SIZE
from boxfarm.farm.job import Message
from boxfarm.farm.keys import DUE_JOBS, job_key
from tests.support import day, entrant, is_gone, two_orders, until, verified

IMPROVED_THEN_IDLE = {"portfolio": ["idler", "tabu"], "time_limit": 120}


def race_in_mid_course(rig):
    """A job whose best solution is beyond the idler's own means, and the idler's process."""
    job = rig.client.submit(day(10_000), iterations=3, **IMPROVED_THEN_IDLE)
    until(lambda: entrant(rig.client.status(job), "tabu").outcome == "finished")
    return job, rig.running(job, "idler"), rig.client.status(job).objective


def assert_resumes_from(rig, job, best, lost):
    def has_resumed():
        idler = entrant(rig.client.status(job), "idler")
        is_elsewhere = not idler.worker.endswith(f":{lost.pid}")
        return idler.outcome == "running" and idler.objective == best and is_elsewhere

    until(has_resumed)
    rig.client.cancel(job)
    result = rig.client.wait(job)
    assert result.objective == best
    assert "its worker died" in entrant(result, "idler").faults[0]
    assert rig.tally("jobs cancelled") == 1
    verified(day(10_000), result)


def test_a_pool_child_is_killed(rig):
    rig.api(), rig.worker()
    job, child, best = race_in_mid_course(rig)
    child.kill()
    assert_resumes_from(rig, job, best, child)


def test_a_whole_worker_is_killed(rig):
    rig.api()
    doomed = rig.worker()
    job, child, best = race_in_mid_course(rig)
    rig.worker()
    doomed.process.kill()
    assert_resumes_from(rig, job, best, child)
    assert is_gone(child)


def test_all_workers_and_the_api_are_killed(rig):
    api, worker = rig.api(), rig.worker(2)
    job, child, best = race_in_mid_course(rig)
    api.kill(), worker.kill()
    rig.api()
    until(lambda: "no worker" in (rig.client.status(job).message or ""))
    rig.worker()
    assert_resumes_from(rig, job, best, child)


def test_with_no_worker_left_a_job_is_paused_until_its_deadline(rig):
    rig.api()
    worker = rig.worker()
    timed = rig.client.submit(day(), portfolio=["idler"], time_limit=1.5, deadline=7)
    rig.running(timed, "idler")
    worker.kill()
    until(lambda: rig.client.status(timed).paused)
    result = rig.client.wait(timed, 60)
    assert (result.provenance.winner, result.provenance.ended_by) == ("idler", "deadline")
    verified(day(), result)


def test_a_frozen_worker_wakes_and_changes_nothing(rig):
    rig.api()
    frozen = rig.worker()
    job, child, best = race_in_mid_course(rig)
    os.killpg(frozen.process.pid, signal.SIGSTOP)
    healthy = rig.worker()
    assert_resumes_from(rig, job, best, child)
    healthy.kill()
    stored = rig.farm.store.redis.hgetall(job_key(job.id))
    os.killpg(frozen.process.pid, signal.SIGCONT)
    # Its one slot is free again only after the old turn has ended.
    assert rig.client.wait(rig.client.submit(two_orders()), 60).status == "optimal"
    assert rig.farm.store.redis.hgetall(job_key(job.id)) == stored


def test_a_message_taken_by_a_worker_that_dies_is_sent_again(rig):
    rig.api()
    job = rig.client.submit(two_orders())
    (queue,) = rig.farm.store.redis.keys("boxfarm.*")
    rig.farm.store.redis.rpop(queue)
    until(lambda: rig.tally("recoveries message"))
    until(lambda: rig.farm.store.redis.llen(queue) == 1)
    assert rig.client.status(job).state == "queued"


def test_unreadable_jobs_do_not_starve_the_sweep(make_rig):
    rig = make_rig(keep_seconds=0.1)
    for number in range(2 * SWEEP_SIZE):
        rig.farm.store.redis.hset(job_key(number), "record", '{"format": 99}')
        rig.farm.store.redis.zadd(DUE_JOBS, {number: 1})
    rig.api()
    rig.client.cancel(rig.client.submit(two_orders()))
    until(lambda: not list(rig.client.jobs()))


def test_a_closer_that_dies_is_replaced(rig):
    rig.api()
    job = rig.client.submit(two_orders())

    def begin_closing(stored, now):
        stored.cancel(now)
        assert stored.start_closing(now)

    rig.farm.store.update(job.id, begin_closing)
    assert rig.client.wait(job, 60).provenance.ended_by == "cancel"
    assert (rig.tally("recoveries closing"), rig.tally("jobs cancelled")) == (1, 1)


def test_duplicate_messages_are_harmless(rig):
    rig.api(), rig.worker(2)
    job = rig.client.submit(day(), portfolio=["idler"])
    rig.running(job, "idler")
    stored, now = rig.farm.store.read(job.id)
    for _ in range(3):
        rig.farm.store.redis.lpush(*listed(stored, Message("idler", "main", 5, now)))
    # This one queues behind the duplicates.
    rig.client.wait(rig.client.submit(two_orders()), 60)
    idler = entrant(rig.client.status(job), "idler")
    assert (idler.outcome, len(idler.turns)) == ("running", 1)


@pytest.mark.parametrize("death", [signal.SIGTERM, signal.SIGKILL])
def test_redis_dies_mid_race(rig, death):
    rig.api(), rig.worker()
    job, _, best = race_in_mid_course(rig)
    queued = rig.client.submit(two_orders())
    rig.redis.process.send_signal(death)
    rig.redis.process.wait()
    refused = rig.http.post("/v1/jobs", json={"instance": two_orders()})
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
    assert rig.http.get("/readyz").status_code == 503
    assert rig.http.get("/healthz").status_code == 200
    with ThreadPoolExecutor() as background:
        retried = background.submit(rig.client.submit, two_orders())
        rig.restart_redis()
    rig.running(job, "idler")
    rig.client.cancel(job)
    assert rig.client.wait(job).objective == best
    assert rig.client.wait(queued, 60).status == "optimal"
    assert rig.client.wait(retried.result(), 60).status == "optimal"
    assert rig.tally("jobs queued") == 3


def test_a_full_redis_refuses_jobs_and_lets_accepted_ones_finish(rig):
    rig.api(), rig.worker()
    job = rig.client.submit(day(), portfolio=["idler"], time_limit=2)
    queued = rig.client.submit(day(), time_limit=1)
    rig.running(job, "idler")
    rig.farm.store.redis.config_set("maxmemory", 1)
    refused = rig.http.post("/v1/jobs", json={"instance": two_orders()})
    assert (refused.status_code, "Redis is full" in refused.text) == (503, True)
    for accepted in job, queued:
        verified(day(), rig.client.wait(accepted, 60))


def test_an_entrant_that_kills_its_process_is_retried_up_to_the_cap(make_rig):
    rig = make_rig(max_attempts=2)
    rig.api(), rig.worker(2)
    with_rival = rig.client.submit(day(), portfolio=["killer", "greedy"])
    alone = rig.client.submit(day(), portfolio=["killer"])
    result = rig.client.wait(with_rival, 90)
    killer = entrant(result, "killer")
    assert (result.status, killer.outcome, len(killer.faults)) == ("feasible", "failed", 2)
    assert "its worker died" in rig.client.wait(alone, 90).reason
    assert rig.client.status(alone).state == "failed"


def test_a_hung_entrant_loses_its_slot_to_the_others(rig):
    rig.api(), rig.worker()
    result = rig.client.wait(rig.client.submit(day(), portfolio=["greedy", "sleeper", "highs"]), 90)
    assert result.status == "optimal"
    assert entrant(result, "sleeper").faults[0] == "it hung"


def test_a_hung_entrant_does_not_hold_a_job_past_its_time_limit(rig):
    rig.api(), rig.worker()
    result = rig.client.wait(rig.client.submit(day(), portfolio=["sleeper"], time_limit=0.2), 60)
    assert entrant(result, "sleeper").faults == ["it did not stop when told to"]
    assert rig.client.wait(rig.client.submit(two_orders()), 60).status == "optimal"


def test_native_solvers_end_with_a_cancel_and_with_their_worker(rig, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    rig.api()
    rig.variables["TMPDIR"] = str(scratch)
    worker = rig.worker(2)

    def start_natives():
        job = rig.client.submit(day(3_000, "network-shock"), portfolio=["highs", "cbc"])
        slots = [rig.running(job, solver) for solver in ("highs", "cbc")]
        until(lambda: slots[0].children() and len(slots[1].children(recursive=True)) == 2)
        return job, [native for slot in slots for native in slot.children(recursive=True)]

    job, natives = start_natives()
    rig.client.cancel(job)
    assert rig.client.wait(job).status == "feasible"
    until(lambda: all(map(is_gone, natives)))
    _, natives = start_natives()
    worker.process.kill()
    until(lambda: all(map(is_gone, natives)))
    assert not list(scratch.iterdir())


def test_sigterm_drains_a_worker(rig):
    rig.api()
    leaving = rig.worker()
    job, child, best = race_in_mid_course(rig)
    leaving.process.terminate()
    assert leaving.process.wait() == 0
    rig.worker()
    assert rig.running(job, "idler") != child
    status = rig.client.status(job)
    assert (status.objective, entrant(status, "idler").faults) == (best, [])


def test_the_api_leaves_no_process_when_killed_and_replaces_its_own(rig):
    api = rig.api()
    helpers = [
        each for server in psutil.Process(api.process.pid).children() for each in server.children()
    ]
    assert helpers
    for helper in helpers:
        helper.kill()
    assert rig.client.submit(day(30_000)).state == "queued"
    family = psutil.Process(api.process.pid).children(recursive=True)
    api.process.kill()
    until(lambda: all(map(is_gone, family)))


def test_results_expire_and_leave_nothing_behind(make_rig):
    rig = make_rig(keep_seconds=0.5)
    rig.api()
    batch = rig.client.cancel_batch(rig.client.submit_batch([two_orders()] * 2))
    until(lambda: not list(rig.client.batches()))
    with pytest.raises(UnknownJobError, match="may have expired"):
        rig.client.batch(batch)
    assert sorted(rig.farm.store.redis.keys("boxfarm:*")) == [
        b"boxfarm:format",
        b"boxfarm:sequence",
        b"boxfarm:tallies",
    ]
