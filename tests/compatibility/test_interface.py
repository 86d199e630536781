"""Whatever the first release offered is still there. More may have been added."""

import inspect
import re
import subprocess
import sys
from importlib.metadata import version
from pkgutil import resolve_name

import pytest

from boxfarm.settings import load_settings
from tests.compatibility.frozen import frozen
from tests.support import boxfarm

COMMANDS = frozen("interface/commands.json")
SIGNATURES = frozen("interface/signatures.json")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_takes_its_flags_and_arguments(command):
    line = [*command.split(), *COMMANDS[command]["flags"]]
    done = boxfarm(*line, "--help", timeout=60)
    assert done.returncode == 0, done.stderr
    usage = done.stdout.partition("\n\n")[0].partition("[OPTIONS]")[2]
    arguments = COMMANDS[command]["arguments"]
    assert re.findall(r"\w+", usage.upper())[: len(arguments)] == arguments

    # The above would prove nothing if `--help` excused unknown flags.
    refused = boxfarm(*line, "--unheard-of=1", "--help", timeout=60)
    assert refused.returncode == 2
    assert "--unheard-of" in refused.stderr


def test_the_command_tells_its_version():
    assert boxfarm("--version").stdout == f"boxfarm {version('boxfarm')}\n"


@pytest.mark.parametrize(("name", "value"), frozen("interface/settings.json").items())
def test_a_setting_is_read(name, value, monkeypatch):
    monkeypatch.delenv(name, raising=False)
    default = load_settings()
    monkeypatch.setenv(name, value)
    assert load_settings() != default


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_name_is_used_as_before(name):
    thing, old = resolve_name(name), SIGNATURES[name]
    for base in old.get("bases", []):
        assert issubclass(thing, resolve_name(base))
    for attribute in old.get("properties", []):
        assert hasattr(thing, attribute)
    if old["parameters"] is None:
        return
    new = dict(inspect.signature(thing).parameters)
    order = list(new)
    for position, (called, kind, default) in enumerate(old["parameters"]):
        if kind == "VAR_KEYWORD":
            assert any(each.kind.name == kind for each in new.values())
            continue
        parameter = new.pop(called)
        assert parameter.kind.name == kind
        assert default in (None, repr(parameter.default))
        if kind == "POSITIONAL_OR_KEYWORD":
            assert order[position] == called
    for added in new.values():
        is_variadic = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
        assert is_variadic or added.default is not added.empty, f"{added.name} is required"


def test_every_path_in_the_docs_imports(tmp_path):
    lines = []
    for module, names in frozen("interface/imports.json").items():
        # Both spellings, since an alias in `sys.modules` alone serves only the second.
        lines += [f"import {module}", *(f"{module}.{name}" for name in names)]
        lines += [f"from {module} import {name}" for name in names]
    (tmp_path / "program.py").write_text("\n".join(lines))
    command = [sys.executable, tmp_path / "program.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
