"""The containers' exact commands, variables and probes, as processes on a network of their own."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from boxfarm_cli.supervisor.child import Child
from tests.deploy.files import (
    API_KEY,
    SECRET,
    Container,
    compose_containers,
    fetching,
    kubernetes_containers,
    manifests,
)
from tests.support import two_orders, until

UNSHARE = ["unshare", "--map-root-user", "--net", "--mount"]
PATH = f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"


class Cluster:
    """One network namespace, in which the services' names lead to its loopback."""

    def __init__(self, folder, cleanup):
        self._folder, self._cleanup = folder, cleanup
        (hosts := folder / "hosts").write_text("127.0.0.1 localhost redis api api.boxfarm\n")
        script = 'ip link set lo up && mount --bind "$0" /etc/hosts && echo up && exec sleep 600'
        self._holder = self._spawn("network", [*UNSHARE, "sh", "-c", script, str(hosts)], {})
        until(lambda: self._holder.output())
        if self._holder.output() != "up\n":
            pytest.skip(f"no network namespace can be made: {self._holder.output()}")

    def start(self, name, container):
        child = self._spawn(name, self._inside(name, container.command), container.variables)

        def is_healthy():
            assert child.is_alive, child.output()
            return self.run(name, container.probe, container.variables).returncode == 0

        until(is_healthy, 150)
        for probe in container.other_probes:
            assert self.run(name, probe).returncode == 0
        return child

    def run(self, name, command, variables=None, **options):
        variables = {"PATH": PATH, **(variables or {})}
        inside = self._inside(name, command)
        return subprocess.run(inside, env=variables, capture_output=True, text=True, **options)

    def _inside(self, name, command):
        (home := self._folder / name).mkdir(exist_ok=True)
        enter = ["--user", "--net", "--mount", "--preserve-credentials", f"--wd={home}"]
        return ["nsenter", f"--target={self._holder.process.pid}", *enter, *command]

    def _spawn(self, name, command, variables):
        child = Child(name, command, self._folder / f"{name}.log", {"PATH": PATH, **variables})
        self._cleanup.callback(child.kill)
        return child


@pytest.fixture
def cluster(tmp_path):
    for tool in "redis-server", "redis-cli", "unshare", "nsenter", "ip":
        if not shutil.which(tool, path=PATH):
            pytest.skip(f"{tool} is not installed")
    with ExitStack() as cleanup:
        yield Cluster(tmp_path, cleanup)


def assert_works(cluster, containers):
    def boxfarm(*arguments):
        done = cluster.run("user", ["boxfarm", *arguments], {"BOXFARM_API_KEY": API_KEY})
        assert done.returncode == 0, done.stderr
        return done.stdout

    children = {name: cluster.start(name, container) for name, container in containers.items()}
    assert set(children) == {"redis", "api", "worker", "flower"}
    cluster.run("user", ["tee", "day.json"], input=json.dumps(two_orders()))
    assert "proven optimal" in boxfarm("submit", "day.json", "--wait")
    children["redis"].kill()
    cluster.start("redis", containers["redis"])
    assert "optimal" in boxfarm("jobs")
    assert "can lose jobs" not in children["worker"].output()
    for url in "http://api:8000/v1/jobs", "http://localhost:5555/tasks":
        assert "401" in cluster.run("user", fetching(url)).stderr
    children["worker"].process.terminate()
    assert children["worker"].process.wait() == 0


def test_the_need_for_keys_can_be_waived(cluster):
    command, variables = compose_containers()["api"].command, {"BOXFARM_ALLOW_UNPROTECTED": "true"}
    cluster.start("api", Container(command, variables, fetching("http://api:8000/healthz")))
    assert "503" in cluster.run("user", fetching("http://api:8000/v1/jobs")).stderr


def test_the_compose_services_make_a_farm(cluster):
    assert_works(cluster, compose_containers())


def test_the_kubernetes_containers_make_a_farm_that_the_scaler_can_read(cluster):
    assert_works(cluster, kubernetes_containers())
    scaler, authentication = manifests("ScaledObject", "TriggerAuthentication")
    key = SECRET[authentication["spec"]["secretTargetRef"][0]["key"]]
    for trigger in scaler["spec"]["triggers"]:
        page = cluster.run("keda", fetching(trigger["metadata"]["url"], key)).stdout
        gauges = {
            each.name for each in text_string_to_metric_families(page) if each.type == "gauge"
        }
        assert trigger["metadata"]["valueLocation"] in gauges
