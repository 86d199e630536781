"""A worker as on macOS: slots are spawned, there is no prctl, and /dev/fd shares its offset."""

import json

import psutil

from tests.simulated import simulating
from tests.support import day, entrant, is_gone, until, verified


def as_on_macos(rig):
    rig.variables |= simulating("spawn", "no_prctl", "shared_offset")


def slots_of(worker):
    children = psutil.Process(worker.process.pid).children()
    return [child for child in children if "--billiard-fork" in child.cmdline()]


def test_spawned_slots_work_are_replaced_and_drain(rig):
    rig.api()
    as_on_macos(rig)
    worker = rig.worker()
    [first] = slots_of(worker)
    # Ready means that the slot has the solvers, which the worker alone would not give it.
    assert any("pyvrp" in region.path for region in first.memory_maps())

    result = rig.client.wait(rig.client.submit(day(), portfolio=["cbc"]))
    assert (result.status, entrant(result, "cbc").faults) == ("optimal", [])
    verified(day(), result)
    logged = [json.loads(line) for line in worker.output().splitlines() if line.startswith("{")]
    assert any(line["role"] == "worker" and "job" in line for line in logged)

    first.kill()
    job = rig.client.submit(day(), portfolio=["idler"], time_limit=600)
    second = rig.running(job, "idler")
    assert second != first

    worker.process.terminate()
    assert worker.process.wait(60) == 0
    assert is_gone(second)
    idler = entrant(rig.client.status(job), "idler")
    assert (idler.outcome, idler.faults) == ("waiting", [])


def test_without_prctl_a_slot_dies_with_a_worker_killed_outright(rig):
    rig.variables |= simulating("no_prctl")
    worker = psutil.Process(rig.worker().process.pid)
    [slot] = worker.children()
    worker.kill()
    until(lambda: is_gone(slot))
