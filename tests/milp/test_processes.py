"""However a solve ends, nothing of it is left."""

import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from boxfarm_worker.milp import CBC, HIGHS, SolverDiedError, SolverProcess, idle
from tests.milp.programs import knapsack, large_cover, market_split
from tests.simulated import simulating
from tests.support import until

each_engine = pytest.mark.parametrize("engine", [HIGHS, CBC], ids=lambda engine: engine.name)

PARENT = """
import sys
from boxfarm_worker import milp
from tests.milp.programs import market_split

process = milp.SolverProcess(getattr(milp, sys.argv[1].upper()))
process.solve(market_split()[0], on_bound=lambda bound: print(bound, flush=True))
"""


@pytest.fixture
def children():
    """A function that lists the processes started since the test began."""
    earlier = set(psutil.Process().children(recursive=True))
    return lambda: list(set(psutil.Process().children(recursive=True)) - earlier)


def is_alive(process):
    # An orphan stays a zombie in a container whose first process reaps nothing.
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def wait_until_dead(processes):
    while any(map(is_alive, processes)):
        psutil.wait_procs(processes, timeout=0.02)


@each_engine
def test_one_child_in_its_own_group_serves_many_solves(engine, children):
    with SolverProcess(engine) as process:
        process.solve(knapsack())
        [child] = children()
        assert os.getpgid(child.pid) == child.pid
        for offset in range(10):
            assert process.solve(knapsack(offset=offset)).objective == offset - 22
        assert children() == [child]
    assert not children()


@each_engine
def test_stopping_in_mid_search_leaves_no_process(engine, children):
    searching = []
    with SolverProcess(engine) as process:
        process.solve(
            market_split()[0],
            on_bound=lambda _bound: searching.extend(children()),
            should_stop=lambda: bool(searching),
        )
    wait_until_dead(searching)


def test_an_interrupted_cbc_hands_over_its_incumbent(children):
    def has_searched():
        return any(p.name() == "cbc" and p.cpu_times().user > 0.3 for p in children())

    milp, poor, _ = market_split()
    with SolverProcess(replace(CBC, grace=60)) as process:
        outcome = process.solve(milp, poor, should_stop=has_searched)
    assert outcome.objective < milp.objective(poor)


@each_engine
def test_a_child_that_reads_nothing_can_be_stopped_and_replaced(engine, children):
    frozen = []

    def freeze_then_stop():
        frozen.extend(children())
        frozen[0].suspend()
        return len(frozen) > 5

    with SolverProcess(engine) as process:
        assert process.solve(large_cover(), should_stop=freeze_then_stop).values is None
        assert not children()
        assert process.solve(knapsack()).objective == -22


@each_engine
def test_a_time_limit_holds_before_the_search_begins(engine):
    with SolverProcess(engine) as process:
        outcome = process.solve(large_cover(), time_limit=0.05)
    assert outcome.bound < outcome.objective


@each_engine
def test_an_error_in_a_callback_ends_the_child(engine, children):
    with pytest.raises(ZeroDivisionError):
        SolverProcess(engine).solve(market_split()[0], on_bound=lambda _bound: 1 / 0)
    assert not children()


@each_engine
def test_a_killed_child_is_reported(engine):
    def kill_child(_bound):
        for child in set(psutil.Process().children()) - earlier:
            child.kill()

    earlier = set(psutil.Process().children())
    message = f"the {engine.name} process was killed by signal 9"
    with SolverProcess(engine) as process, pytest.raises(SolverDiedError, match=message):
        process.solve(market_split()[0], on_bound=kill_child)


def test_a_child_that_fails_says_why():
    malformed = replace(knapsack(), rows=knapsack().rows + 7)
    with SolverProcess(HIGHS) as process, pytest.raises(SolverDiedError, match="malformed"):
        process.solve(malformed)


@pytest.mark.parametrize(
    ("engine", "platform"),
    [
        (HIGHS, ""),
        (CBC, ""),
        (HIGHS, "no_prctl"),
        (CBC, "no_prctl shared_offset"),
        (CBC, "no_dev_fd"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_nothing_outlives_a_parent_killed_outright(engine, platform, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", PARENT, engine.name],
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[2],
        env=os.environ | simulating(platform, TMPDIR=str(tmp_path)),
    ) as parent:
        assert parent.stdout.readline()
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert len(family) == (2 if engine is CBC else 1)
    wait_until_dead(family)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def slot(monkeypatch):
    """This thread keeps idle children, as a worker's slot does."""
    monkeypatch.setattr(idle, "_keeper", None)
    monkeypatch.setattr(idle, "IDLE_SECONDS", 600)
    idle.keep_idle_children()
    yield
    if channel := idle.take(HIGHS.module):
        channel.kill()


def solve_once(milp, **options):
    with SolverProcess(HIGHS) as process:
        return process.solve(milp, **options)


def test_a_slot_reuses_a_child_until_it_is_told_to_stop(slot, children):
    solve_once(knapsack())
    [child] = children()
    assert solve_once(knapsack(offset=1)).objective == -21
    assert children() == [child]
    bounds = []
    solve_once(market_split()[0], on_bound=bounds.append, should_stop=lambda: bool(bounds))
    assert not children()


def test_an_idle_child_that_died_is_replaced_and_one_not_needed_ends(slot, children, monkeypatch):
    solve_once(knapsack())
    [child] = children()
    child.kill()
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    monkeypatch.setattr(idle, "IDLE_SECONDS", 0)
    assert solve_once(knapsack()).objective == -22
    until(lambda: not children())


def test_the_parent_loads_no_solver_library():
    code = "import sys, boxfarm_worker.allocation.{0}; print(*sys.modules)"
    for solver in "highs", "cbc":
        loaded = subprocess.check_output([sys.executable, "-c", code.format(solver)], text=True)
        assert not {"highspy", "pulp"} & set(loaded.split())
