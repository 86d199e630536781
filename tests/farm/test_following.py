"""Jobs that build on other jobs: by following them, or by continuing them."""

import json

import pytest

from boxfarm import FarmError, InputError, generate
from tests.support import day, entrant, two_orders, until, verified


def test_a_job_waits_for_the_unfinished_one_that_it_follows(client):
    first = client.submit(day(), portfolio=["idler"])
    second = client.submit(day(), previous=first)
    assert (second.state, second.previous, second.queue_position) == ("queued", first.id, None)
    assert second.message == f"it is waiting for job {first.id} to end"
    until(lambda: client.status(first).objective)
    client.cancel(first)
    yesterday = client.wait(first, 60)
    client.delete(first)
    today = client.wait(second, 60)
    assert (today.objective, today.metrics["moved"]) == (0, 0)
    assert json.loads(client.instance(second))["previous"] == yesterday.solution


def test_a_horizon_is_queued_at_once(client):
    days = [day(seed=seed) for seed in range(3)]
    batch = client.wait_batch(client.submit_batch(days, chain=True), 60)
    assert batch.counts == {"done": 3}
    for earlier, later in zip(batch.jobs, batch.jobs[1:], strict=False):
        instance = json.loads(client.instance(later))
        assert instance["previous"] == client.result(earlier).solution
        verified(instance, client.result(later))


def test_a_chain_fails_plainly_from_the_link_that_has_no_plan(client):
    infeasible = two_orders()
    infeasible["factories"][1]["capacity"] = 4
    batch = client.submit_batch([infeasible, two_orders(), two_orders()], chain=True)
    first, second, third = client.wait_batch(batch, 60).jobs
    assert [first.status, second.state, third.state] == ["infeasible", "failed", "failed"]
    assert third.message == f"job {second.id}, which it was to follow, has no solution"
    assert client.result(third).reason == third.message
    with pytest.raises(FarmError, match="could not be run"):
        client.continue_job(third)


def test_deleting_an_unfinished_job_fails_its_follower(client):
    first = client.submit(day(), portfolio=["idler"])
    second = client.submit(day(), previous=first)
    client.delete(first)
    assert client.wait(second, 60).reason.endswith("which it was to follow, was deleted")


def test_what_can_never_follow_is_refused_at_once(client):
    with pytest.raises(InputError, match="another kind, allocation"):
        client.submit_batch([day(), generate(kind="delivery", customers=5)], chain=True)
    with pytest.raises(InputError, match=r"jobs\[1\].*production job cannot follow"):
        client.submit_batch(["examples/production.json"] * 2, chain=True)
    assert not list(client.jobs())


def test_a_job_is_continued_from_its_best(client):
    instance = day(10_000)
    first = client.submit(instance, portfolio=["tabu"], iterations=3, name="Monday", tags=["a"])
    best = client.wait(first, 60)
    more = client.continue_job(first, portfolio=["idler"], time_limit=0.2)
    assert (more.continues, more.name, more.tags) == (first.id, "Monday", ["a"])
    result = client.wait(more, 60)
    assert (result.objective, result.bound) == (best.objective, best.bound)
    assert entrant(result, "idler").objective == best.objective
    assert result.provenance.winner == "earlier-job"

    proven = client.continue_job(more, portfolio=["swap", "dual"], time_limit=60, iterations=10**6)
    assert verified(instance, result := client.wait(proven, 60)) == result.objective
    again = client.wait(client.continue_job(proven), 60)
    assert (again.status, again.solution) == ("optimal", result.solution)
    assert client.result(first) == best


@pytest.mark.parametrize("kind", ["delivery", "compartments", "production"])
def test_every_kind_is_continued(client, kind):
    instance = generate(kind=kind, customers=8)
    first = client.submit(instance)
    until(lambda: client.status(first).objective is not None)
    client.cancel(first)
    best = client.wait(first, 60)
    result = client.wait(client.continue_job(first, time_limit=0.4), 60)
    assert result.objective <= best.objective
    assert not any(
        "crashed" in fault for each in result.provenance.entrants for fault in each.faults
    )
    verified(instance, result)


def test_an_unfinished_job_cannot_be_continued(client):
    with pytest.raises(FarmError, match="is still"):
        client.continue_job(client.submit(day(), portfolio=["idler"]))
