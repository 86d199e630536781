import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_an_example_runs(script, stack, client, tmp_path):
    environment = os.environ | {"BOXFARM_URL": stack.url}
    printed = subprocess.check_output([sys.executable, script], env=environment, cwd=tmp_path)
    assert b"optimal" in printed
