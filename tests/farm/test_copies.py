"""One job on every free slot: copies and teams, on a farm and in `solve`."""

import pytest

from boxfarm import generate, solve
from boxfarm.cores import num_cores
from boxfarm.errors import InputError
from boxfarm_worker.runtime import local
from tests.support import day, entrant, two_orders, until, verified


def in_team(rig, job):
    states = rig.farm.store.read(job.id).job.race.states
    return {name for name, state in states.items() if state.is_in_team}


@pytest.mark.skipif(num_cores() < 2, reason="a copy takes only a free core")
def test_a_team_takes_the_free_slot_gives_it_back_and_outlives_a_member(make_rig):
    rig = make_rig(lease_seconds=4)
    rig.api(), rig.worker(slots=2)
    client, team = rig.client, {"breakout", "breakout#2"}
    instance = generate("network", orders=100_000, factories=64, recipes=2_000)
    job = client.submit(instance, time_limit=300, priority=9)
    until(lambda: in_team(rig, job) == team)

    assert client.wait(client.submit(two_orders(), priority=0), 60).status == "optimal"
    until(lambda: in_team(rig, job) == team)

    rig.running(job, "breakout#2").kill()
    until(lambda: entrant(client.status(job), "breakout#2").faults)
    until(lambda: in_team(rig, job) == team)
    client.cancel(job)
    result = client.wait(job, 60)
    assert not entrant(result, "breakout").faults
    verified(instance, result)


def test_members_on_two_workers_exchange_their_moves_through_redis(rig):
    rig.api(), rig.worker(), rig.worker()
    channels = rig.farm.store.redis.pubsub()
    channels.psubscribe("boxfarm:team:*")
    instance = generate("menu-shock", orders=6_000, factories=8)
    job = rig.client.submit(instance, portfolio=["swap", "swap#2"], time_limit=60)
    sizes = []
    while len(sizes) < 50:
        message = until(lambda: channels.get_message(ignore_subscribe_messages=True))
        sizes.append(len(message["data"]))
    channels.close()
    # A whole plan would be 24 kB.
    assert sorted(sizes)[25] < 6_000
    rig.client.cancel(job)
    verified(instance, rig.client.wait(job, 60))


@pytest.mark.parametrize(
    ("kind", "shape", "size", "solvers"),
    [
        ("allocation", "menu", {"orders": 2_000}, {"swap"}),
        ("delivery", None, {"customers": 300}, {"strings"}),
        ("compartments", "retail", {"customers": 60}, {"strings", "alns", "alns-mixed"}),
        ("production", "classic", {"customers": 60}, {"anneal", "schedules", "hybrid"}),
    ],
)
def test_solve_copies_a_search_onto_a_free_core(monkeypatch, kind, shape, size, solvers):
    monkeypatch.setattr(local, "num_cores", lambda: 5)
    instance = generate(shape, kind=kind, **size)

    def interrupt(progress):
        if any("#" in each.solver and each.seconds > 0.2 for each in progress.entrants):
            raise KeyboardInterrupt

    result = solve(instance, time_limit=100, on_progress=interrupt)
    copy = next(each for each in result.provenance.entrants if "#" in each.solver)
    assert copy.solver.removesuffix("#2") in solvers
    assert copy.seed != 0
    assert not copy.faults
    verified(instance, result)


def test_an_easy_day_gets_no_copies(client):
    result = client.wait(client.submit(day()), 60)
    assert not [each for each in result.provenance.entrants if "#" in each.solver]


def test_a_copy_can_be_named_and_repeats_with_its_own_seed():
    instance, options = day(2_000, "network-shock"), {"iterations": 3}
    named = solve(instance, portfolio=["swap#2"], **options)
    seeded = solve(instance, portfolio=["swap"], seed=entrant(named, "swap#2").seed, **options)
    assert named.solution == seeded.solution
    with pytest.raises(InputError, match="swop#2"):
        solve(instance, portfolio=["swop#2"])
