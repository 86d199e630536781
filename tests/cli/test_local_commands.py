import json
import os
import pty
import signal
import subprocess

import pytest

from boxfarm_cli.supervisor.child import BOXFARM
from tests.support import boxfarm, day, two_orders


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_instance(instance, name="day.json"):
        (tmp_path / name).write_text(json.dumps(instance))
        return name

    return write_instance


def test_generate_solve_check(tmp_path):
    instance, result = tmp_path / "day.json.gz", tmp_path / "new" / "result.json"
    assert boxfarm("generate", "capacity-cut", "--orders", 5000, "--out", instance).returncode == 0
    solved = boxfarm("solve", instance, "--out", result)
    assert (solved.returncode, "proven optimal" in solved.stdout) == (0, True)
    assert "The certificate proves it optimal" in boxfarm("check", instance, result).stdout

    result.write_text(json.dumps(json.loads(result.read_text()) | {"objective": 1}))
    checked = boxfarm("check", instance, result)
    assert (checked.returncode, "objective is given as 1" in checked.stderr) == (1, True)


def test_several_inputs_are_solved_into_a_folder(write, tmp_path):
    boxfarm("solve", write(two_orders(), "a.json"), write(day(), "b.json"), "--out", "results")
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == [
        "a.result.json",
        "b.result.json",
    ]


def test_exit_statuses(write):
    assert boxfarm("solve", write(day()), "--portfolio", "crasher").returncode == 1
    done = boxfarm("solve", write(two_orders() | {"factories": [{"id": "F1", "capacity": 1}]}))
    assert done.returncode == 3
    assert "F1 can take at most 1 order, but 2 can go nowhere else" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.json"], "missing.json: cannot be read"),
        (["twins.json"], "twins.json: orders[2].id: duplicate id 'B'"),
        (["day.json", "--portfolio", "best"], "--portfolio: unknown solver 'best'"),
        (["day.json", "--time-limit", "-1"], "--time-limit: should be greater than 0"),
        (["day.json", "--kind", "pizza"], "--kind: unknown kind 'pizza'"),
        (["day.json", "--out", "day.json"], "would be overwritten"),
        (["day.json", "--out", "day.json/result.json"], "cannot be written"),
    ],
)
def test_bad_input_names_the_place_and_cause(write, arguments, message):
    write(two_orders())
    write(two_orders() | {"orders": two_orders()["orders"] * 2}, "twins.json")
    done = boxfarm("solve", *arguments)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_control_codes_in_ids_do_not_reach_the_terminal(write):
    instance = {"factories": [{"id": "\x1b[2J"}], "orders": [{"id": "A", "recipes": ["1"]}]}
    assert "\\x1b[2J 1" in boxfarm("solve", write(instance)).stdout


def test_ctrl_c_gives_the_best_so_far(write, tmp_path):
    command = [*BOXFARM, "solve", write(day()), "--portfolio", "idler", "--out", "result.json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "by idler" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["status"], result["provenance"]["ended_by"]) == ("feasible", "cancel")


def test_a_terminal_gets_a_live_table(write):
    screen, terminal = pty.openpty()
    command = [*BOXFARM, "solve", write(day()), "--portfolio", "idler"]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stderr=terminal, env=environment) as process:
        shown = b""
        while b"running" not in shown:
            shown += os.read(screen, 4096)
        process.kill()
    assert b"idler" in shown
    assert b"\x1b[" in shown


def test_a_hung_entrant_does_not_hold_up_solve(write):
    options = "--portfolio", "sleeper,greedy", "--time-limit", 0.2, "--json"
    result = json.loads(boxfarm("solve", write(day()), *options).stdout)
    assert result["provenance"]["entrants"][0]["faults"] == ["it did not stop when told to"]
    assert result["status"] == "feasible"


def test_help_loads_nothing_heavy():
    imports = boxfarm("--help", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imports
    assert not any(f" {name}\n" in imports for name in ("numpy", "pydantic", "celery", "httpx"))
