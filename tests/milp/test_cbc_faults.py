"""CBC is given its model wherever it runs, and is not believed unless it has read it."""

import numpy as np
import pytest

import boxfarm
from boxfarm.errors import BoxfarmError
from boxfarm_worker.milp import CBC, HIGHS, SolverDiedError, SolverProcess, cbc_log
from tests.milp.programs import knapsack
from tests.simulated import simulating
from tests.support import day, entrant

BOASTS = "echo 'Continuous objective value is 99 - 0 seconds'; echo 'Result - Optimal solution'"


@pytest.fixture
def simulate(monkeypatch):
    def apply(*names, **variables):
        for name, value in simulating(*names, **variables).items():
            monkeypatch.setenv(name, value)

    return apply


@pytest.mark.parametrize("platform", ["shared_offset", "no_dev_fd"])
def test_cbc_works_without_linuxs_dev_fd(simulate, platform, tmp_path, monkeypatch):
    (awkward := tmp_path / "-a é").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(awkward))
    simulate(platform)
    with SolverProcess(CBC) as process:
        for offset in 0, 1:
            result = process.solve(knapsack(offset=offset), np.array([1.0, 0, 0]))
            assert result.objective == offset - 22 == pytest.approx(result.bound, abs=0.01)
        assert list(awkward.iterdir())
    assert not list(awkward.iterdir())


@pytest.mark.parametrize(
    ("script", "fault"),
    [
        (BOASTS, "CBC read no model"),
        (': > "$1"; exec "$0" "$@"', "CBC read no model: .* errors"),
        (
            'rest=$(grep -v x0000002 "$1"); echo "$rest" > "$1"; exec "$0" "$@"',
            "CBC read a different model: 1 rows and 2 columns, not 1 and 3",
        ),
    ],
    ids=["does nothing", "empty model", "other model"],
)
def test_a_cbc_without_the_model_gives_only_a_fault(simulate, script, fault):
    simulate("broken_cbc", CBC_SCRIPT=script)
    heard = []
    with SolverProcess(CBC) as process, pytest.raises(SolverDiedError, match=fault):
        process.solve(knapsack(), np.zeros(3), on_solution=heard.append, on_bound=heard.append)
    assert not heard


def test_a_cbc_that_reads_the_model_and_leaves_is_a_fault(simulate):
    simulate("broken_cbc", CBC_SCRIPT='exec "$0" "$1" -quit')
    with SolverProcess(CBC) as process, pytest.raises(SolverDiedError, match="wrote no answer"):
        process.solve(knapsack())


@pytest.mark.parametrize("line", ["** Current model not valid", "Clp6003E Matrix has 1 large"])
def test_an_error_after_reading_is_a_fault(line):
    audit = cbc_log.Audit(1, 3)
    audit.follow("Problem program has 1 rows, 3 columns and 3 elements")
    audit.follow("Coin0008I program read with 0 errors")
    audit.follow("Cbc3007W No integer variables - nothing to do")
    with pytest.raises(BoxfarmError, match="CBC reported an error"):
        audit.follow(line)


def test_the_fault_reaches_the_result(simulate):
    simulate("broken_cbc", CBC_SCRIPT=BOASTS)
    result = boxfarm.solve(day(), portfolio=["cbc"])
    cbc = entrant(result, "cbc")
    assert (cbc.outcome, result.status) == ("failed", "feasible")
    assert "CBC read no model" in cbc.faults[0]


@pytest.mark.parametrize("is_integer", [True, False])
def test_a_highs_that_had_no_time_claims_no_bound_above_the_optimum(is_integer):
    with SolverProcess(HIGHS) as process:
        assert process.solve(knapsack(is_integer=is_integer), time_limit=0).bound <= -22
