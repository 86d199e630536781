"""A cached kernel is used for as long as nothing that it reads has changed, and no longer."""

import subprocess
import sys
from importlib import import_module

import pytest

from boxfarm_worker.jit.cache import modules_read_by

FILES = {
    "limits.py": "STEP = 1\n",
    "helpers.py": """
from boxfarm_worker.jit.compiling import inlined
from limits import (
    STEP,
)
@inlined
def stepped(value): return value + STEP
""",
    "search/__init__.py": "",
    "search/constants.py": "START = 10\n",
    "search/kernels.py": """
import helpers
from boxfarm_worker.jit.compiling import kernel
from . import constants
@kernel
def answer(): return helpers.stepped(constants.START)
""",
    "search/unread.py": "START = 10\n",
}


def answer(folder):
    """What the kernel returns in a new process, and whether it had to be compiled."""
    script = "import search.unread, search.kernels; print(search.kernels.answer())"
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], cwd=folder, capture_output=True, text=True, check=True
    )
    return int(done.stdout), "Compiling" in done.stderr


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("limits.py", "STEP = 2\n", (12, True)),
        ("search/constants.py", "START = 20\n", (21, True)),
        ("search/unread.py", "START = 20\n", (11, False)),
    ],
)
def test_a_change_in_another_file(tmp_path, monkeypatch, file, text, expected):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "search").mkdir()
    for name, source in FILES.items():
        (tmp_path / name).write_text(source)
    assert answer(tmp_path) == (11, True)
    (tmp_path / file).write_text(text)
    assert answer(tmp_path) == expected


def test_the_search_is_known_to_read_constants_of_both_packages():
    chains = import_module("boxfarm_worker.solvers.allocation.chains")
    read = modules_read_by(chains.__name__)
    assert {"boxfarm_worker.jit.rng", "boxfarm.kinds.allocation.problem"} <= read
    assert not [name for name in read if "delivery" in name or not name.startswith("boxfarm")]
