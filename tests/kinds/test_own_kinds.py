"""What must hold for every kind, and for a machine without the routing extra."""

import json
import os
import subprocess
import sys

import pytest

from boxfarm.kinds.registry import OWN_KINDS, extras_of
from tests.delivery.tiny import outlier
from tests.support import boxfarm, two_orders


@pytest.fixture
def without_routing(tmp_path):
    """A PYTHONPATH under which PyVRP cannot be found."""
    (folder := tmp_path / "hiding").mkdir()
    (folder / "sitecustomize.py").write_text("import sys\nsys.modules['pyvrp'] = None\n")
    return f"{folder}{os.pathsep}{os.environ['PYTHONPATH']}"


def test_extras_of_one_name_agree_on_what_they_take():
    shapes = {(e.name, e.is_file, e.is_repeated) for kind in OWN_KINDS for e in extras_of(kind)}
    assert len(shapes) == len({name for name, *_ in shapes})


def test_the_command_and_the_kinds_load_no_solver():
    script = (
        "import sys, boxfarm_cli.main\n"
        "assert not {'numpy', 'pydantic'} & set(sys.modules)\n"
        "from boxfarm.kinds.registry import all_kinds\n"
        "assert len(all_kinds()) == 4\n"
        "assert not {'pyvrp', 'vrplib', 'numba', 'polars'} & set(sys.modules)\n"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_missing_extra_is_named(without_routing, tmp_path):
    (file := tmp_path / "week.json").write_text(json.dumps(outlier()))
    done = boxfarm("solve", file, env=os.environ | {"PYTHONPATH": without_routing})
    assert done.returncode == 2
    assert "pip install 'boxfarm[routing]'" in done.stderr


def test_a_job_waits_for_a_worker_that_has_the_extra(rig, without_routing):
    rig.variables["PYTHONPATH"] = without_routing
    rig.api()
    rig.worker()
    job = rig.client.submit(outlier(), portfolio=["strings"], iterations=100)
    assert rig.client.wait(rig.client.submit(two_orders())).objective == 1
    waiting = rig.client.status(job)
    assert (waiting.state, waiting.message) == ("queued", "no worker for delivery jobs is running")
    del rig.variables["PYTHONPATH"]
    rig.worker()
    assert rig.client.wait(job).objective == 100
