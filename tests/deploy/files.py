"""The deployment files, read as Docker and Kubernetes would read them."""

import re
from pathlib import Path
from typing import NamedTuple

import yaml

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"
DOCKERFILE = ROOT / "deploy/Dockerfile"
KUBERNETES = ROOT / "deploy/kubernetes"
WORKFLOW = ROOT / ".github/workflows/ci.yml"

API_KEY, SCALER_KEY, FLOWER_PASSWORD = "opener", "scales", "petals"
DOT_ENV = {
    "REDIS_PASSWORD": "sesame",
    "BOXFARM_API_KEYS": API_KEY,
    "BOXFARM_FLOWER_PASSWORD": FLOWER_PASSWORD,
}
SECRET = {
    "redis-password": "sesame",
    "api-keys": API_KEY,
    "scaler-key": SCALER_KEY,
    "flower-password": FLOWER_PASSWORD,
}


class Container(NamedTuple):
    command: list[str]
    variables: dict[str, str]
    probe: list[str]
    other_probes: tuple[list[str], ...] = ()


def compose_containers():
    def value(match):
        name, operator, fallback = match.groups()
        return DOT_ENV[name] if operator == "?" else DOT_ENV.get(name, fallback)

    text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, COMPOSE.read_text())
    return {
        name: Container(
            service["command"],
            {name: text or "" for name, text in service["environment"].items()},
            service["healthcheck"]["test"][1:],
        )
        for name, service in yaml.safe_load(text)["services"].items()
    }


def manifests(*kinds):
    names = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
    found = [each for name in names for each in yaml.safe_load_all((KUBERNETES / name).read_text())]
    return [each for each in found if each["kind"] in kinds]


def kubernetes_containers():
    return {
        each["metadata"]["name"]: _container(*each["spec"]["template"]["spec"]["containers"])
        for each in manifests("StatefulSet", "Deployment")
    }


def fetching(url, key=""):
    """A command that prints the page, or fails."""
    request = f"r.Request({url!r}, headers={{'Authorization': 'Bearer {key}'}})"
    return [
        "python",
        "-c",
        f"import urllib.request as r; print(r.urlopen({request}).read().decode())",
    ]


def _container(spec):
    variables = {}

    def expanded(text):
        return re.sub(r"\$\((\w+)\)", lambda match: variables[match[1]], text)

    for each in spec["env"]:
        secret = each.get("valueFrom", {}).get("secretKeyRef")
        variables[each["name"]] = SECRET[secret["key"]] if secret else expanded(each["value"])
    command = [expanded(word) for word in spec["command"]]
    others = tuple(_check(spec[name]) for name in ("startupProbe", "livenessProbe") if name in spec)
    return Container(command, variables, _check(spec["readinessProbe"]), others)


def _check(probe):
    if page := probe.get("httpGet"):
        return fetching(f"http://127.0.0.1:{page['port']}{page['path']}")
    return probe["exec"]["command"]
