"""The farm as its users see it: real Redis, API, workers and Flower."""

import httpx
import pytest

from boxfarm import FarmError, InputError, UnknownJobError
from tests.conftest import FLOWER_PASSWORD
from tests.support import day, entrant, two_orders, until, verified


def test_progress_streams_until_the_final_state(client):
    job = client.submit(day(), portfolio=["idler"], time_limit=1)
    seen = list(client.progress(job))
    assert [status.is_final for status in seen] == [False] * (len(seen) - 1) + [True]
    assert seen[-1].score == client.result(job).metrics["wmape_site"]


def test_a_running_job_gives_its_best_so_far_and_cancel_keeps_it(client):
    job = client.submit(day(), portfolio=["idler"])
    until(lambda: client.status(job).objective)
    so_far = client.result(job)
    assert (so_far.status, so_far.provenance.ended_by) == ("feasible", None)
    verified(day(), so_far)
    client.cancel(job)
    result = client.wait(job)
    assert (client.status(job).state, result.provenance.ended_by) == ("cancelled", "cancel")
    assert result.objective == so_far.objective


def test_cancel_leaves_a_finished_job_as_it_is(client):
    result = client.wait(job := client.submit(two_orders()))
    assert client.cancel(job).state == "done"
    assert client.result(job) == result


def test_waiting_can_time_out(client):
    with pytest.raises(TimeoutError):
        client.wait(client.submit(day(), portfolio=["idler"]), timeout=0.1)


def test_the_entrants_of_a_job_run_in_separate_processes(client):
    job = client.submit(day(), portfolio=["idler", "loafer"])
    until(lambda: {each.outcome for each in client.status(job).entrants} == {"running"})
    assert len({each.worker for each in client.status(job).entrants}) == 2


def test_entrants_take_turns_when_slots_are_short(client):
    job = client.submit(day(), portfolio=["idler", "loafer", "highs"])
    assert client.wait(job).status == "optimal"


def test_a_job_gives_its_second_slot_to_another_job(client):
    first = client.submit(day(), portfolio=["idler", "loafer"])
    until(lambda: {each.outcome for each in client.status(first).entrants} == {"running"})
    assert client.wait(client.submit(two_orders()), 30).status == "optimal"
    assert client.status(first).state == "running"


def test_an_urgent_job_does_not_wait_behind_a_batch(client):
    batch = client.submit_batch([day()] * 5, portfolio=["idler"])
    until(lambda: client.batch(batch).counts.get("running") == 2)
    assert client.wait(client.submit(two_orders(), priority=9), 30).status == "optimal"
    assert client.batch(batch).counts == {"running": 2, "queued": 3}
    client.cancel_batch(batch)
    assert client.wait_batch(batch).counts == {"cancelled": 5}


def test_a_batch_keeps_its_order(client):
    days = [day(seed=seed) for seed in range(6)]
    batch = client.wait_batch(client.submit_batch(days, portfolio=["greedy"]))
    assert batch.counts == {"done": 6}
    for instance, job in zip(days, batch.jobs, strict=True):
        verified(instance, client.result(job))


def test_one_bad_job_refuses_the_whole_batch(client):
    with pytest.raises(InputError, match=r"jobs\[1\]\.instance: missing field `orders`"):
        client.submit_batch([two_orders(), {"factories": [{"id": "F1"}]}])
    assert not list(client.jobs())


def test_a_job_can_follow_an_earlier_one(client):
    yesterday = client.wait(job := client.submit(day(), portfolio=["greedy"]))
    today = client.wait(client.submit(day(), previous=job))
    assert (today.objective, today.metrics["moved"]) == (0, 0)
    assert today.solution["counts"] == yesterday.solution["counts"]


def test_an_unknown_job_cannot_be_followed(client):
    with pytest.raises(InputError, match="previous: there is no job"):
        client.submit(day(), previous="nothing")


def test_an_idempotency_key_adds_one_job(client):
    job = client.submit(two_orders(), idempotency_key="monday")
    assert client.submit(two_orders(), idempotency_key="monday").id == job.id
    with pytest.raises(FarmError, match="a different request"):
        client.submit(day(), idempotency_key="monday")
    assert len(list(client.jobs())) == 1


def test_a_repeated_batch_does_not_overwrite_what_remains_of_it(client):
    batch = client.wait_batch(client.submit_batch([two_orders()] * 2, idempotency_key="week"))
    client.delete(batch.jobs[0])
    with pytest.raises(FarmError, match="a different request"):
        client.submit_batch([day()] * 2, idempotency_key="week")
    assert client.status(batch.jobs[1]) == batch.jobs[1]


def test_jobs_are_listed_newest_first_across_pages(client):
    batch = client.submit_batch([two_orders()] * 53)
    assert [job.id for job in client.jobs()] == [job.id for job in reversed(batch.jobs)]


def test_deleting_a_running_job_frees_its_slots(client):
    job = client.submit(day(), portfolio=["idler", "loafer"], priority=9)
    until(lambda: entrant(client.status(job), "loafer").outcome == "running")
    client.delete(job)
    with pytest.raises(UnknownJobError):
        client.status(job)
    assert client.wait(client.submit(two_orders()), 30).status == "optimal"


def test_flower_shows_the_solver_the_job_and_the_live_figures(stack, client):
    job = client.submit(day(), portfolio=["idler"])

    def live_task():
        url = f"{stack.flower_url}/api/tasks"
        tasks = httpx.get(url, auth=("boxfarm", FLOWER_PASSWORD), trust_env=False).json().values()
        return [task for task in tasks if job.id in task["args"] and "WMAPE" in str(task["result"])]

    (task,) = until(live_task)
    status = client.status(job)
    assert (task["name"], task["state"]) == ("allocation.idler", "PROGRESS")
    assert task["result"] == f"best WMAPE {status.score:.6g}, gap {status.gap:.2%}"
    assert httpx.get(stack.flower_url, trust_env=False).status_code == 401


def test_flower_shows_a_crash_and_a_job_without_a_plan_as_failures(stack, client):
    def failures(job):
        url = f"{stack.flower_url}/api/tasks?state=FAILURE"
        tasks = httpx.get(url, auth=("boxfarm", FLOWER_PASSWORD), trust_env=False).json().values()
        return {task["result"] for task in tasks if job.id in task["args"]}

    crashed = client.submit(day(), portfolio=["crasher", "idler"])
    assert until(lambda: failures(crashed)) == {"it crashed: RuntimeError: a bug"}
    client.cancel(crashed)
    planless = client.submit("examples/production.json", portfolio=["bound"], iterations=1)
    assert until(lambda: failures(planless)) == {"no plan: no entrant found a solution"}
    assert client.status(planless).state == "failed"
