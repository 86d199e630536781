"""What can be known of the deployment files without an engine."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from boxfarm.settings import Settings
from tests.deploy.files import (
    COMPOSE,
    DOCKERFILE,
    DOT_ENV,
    KUBERNETES,
    ROOT,
    WORKFLOW,
    compose_containers,
    kubernetes_containers,
)

SETTINGS = {f"BOXFARM_{name.upper()}" for name in Settings.model_fields}


def run(tool, *arguments, **options):
    found = shutil.which(tool, path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    if found is None:
        pytest.skip(f"{tool} is not installed")
    return subprocess.run([found, *arguments], capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", DOCKERFILE],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE],
        ["kubernetes-validate", "--strict", *KUBERNETES.glob("*.yaml")],
        ["kubectl", "kustomize", KUBERNETES],
    ],
    ids=lambda command: command[0],
)
def test_validators_accept_the_files(command):
    done = run(*command)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_workflow_is_valid_and_runs_the_ci_script():
    done = run("check-jsonschema", "--builtin-schema", "vendor.github-workflows", WORKFLOW)
    assert done.returncode == 0, done.stdout + done.stderr
    (job,) = yaml.safe_load(WORKFLOW.read_text())["jobs"].values()
    assert job["steps"][-1] == {"run": ".ci/run"}
    assert os.access(ROOT / ".ci/run", os.X_OK)


def test_compose_wants_its_secrets():
    if run("docker", "compose", "version").returncode:
        pytest.skip("Docker's compose plugin is not installed")
    config = "docker", "compose", "--env-file", ".env.example", "config"
    assert "see .env.example" in run(*config, cwd=ROOT).stderr
    assert run(*config, cwd=ROOT, env=os.environ | DOT_ENV).returncode == 0


def test_the_example_lists_every_variable_of_the_compose_file():
    listed = re.findall(r"^#?(\w+)=", (ROOT / ".env.example").read_text(), re.MULTILINE)
    assert set(listed) == set(re.findall(r"\$\{(\w+)", COMPOSE.read_text()))


def test_only_real_settings_are_set():
    containers = [*compose_containers().values(), *kubernetes_containers().values()]
    names = {name for each in containers for name in each.variables}
    assert {name for name in names if name.startswith("BOXFARM_")} <= SETTINGS


def test_the_workers_probes_of_life_read_the_alive_file_alone(tmp_path):
    worker = kubernetes_containers()["worker"]
    alive = tmp_path / worker.command[worker.command.index("--alive-file") + 1]

    def passing():
        return [run(*probe, cwd=tmp_path).returncode == 0 for probe in worker.other_probes]

    assert passing() == [False, False]
    alive.touch()
    assert passing() == [True, True]
    os.utime(alive, (0, 0))
    assert passing() == [True, False]


def test_every_setting_is_documented():
    assert (
        set(re.findall(r"BOXFARM_[A-Z_]+", (ROOT / "docs/operations.md").read_text())) == SETTINGS
    )


def test_the_build_sees_all_that_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = {project["project"]["readme"], *(Path(package).parts[0] for package in packages)}
    assert {f"!{name}" for name in needed} <= set((ROOT / ".dockerignore").read_text().split())


def test_kernels_compiled_in_the_image_serve_any_processor(tmp_path):
    text = DOCKERFILE.read_text()
    assert re.search(r"^USER [1-9].*^ENV NUMBA.*^RUN boxfarm compile", text, re.MULTILINE | re.S)
    image = dict(re.findall(r"^ENV (NUMBA\w+)=(.*)", text, re.MULTILINE))
    image["NUMBA_CACHE_DIR"] = f"{tmp_path}{image['NUMBA_CACHE_DIR']}"
    (tmp_path / "tiny.py").write_text(
        "from boxfarm_worker.jit.compiling import kernel\n@kernel\ndef one(): return 1\n"
    )
    on_another_machine = (
        "import llvmlite.binding as llvm; llvm.get_host_cpu_name = lambda: 'other'; "
        "llvm.get_host_cpu_features = llvm.targets.FeatureMap; "
    )
    runs = [
        run("python", "-c", f"{first}import tiny; tiny.one()", cwd=tmp_path, env=os.environ | image)
        for first in ("", on_another_machine)
    ]
    assert [(done.returncode, "Compiling" in done.stderr) for done in runs] == [
        (0, True),
        (0, False),
    ]
