"""Programs written against the first release: those of its docs, and readers of its JSON."""

import json
import os
import shutil
import subprocess
import sys

import httpx
import pytest

from boxfarm import Client, Result
from boxfarm_cli.supervisor.stack import Stack
from tests.compatibility.frozen import V1, frozen
from tests.support import boxfarm, entrant, verified

DAY = V1 / "kinds/allocation/instance.json"
ROUTES = frozen("interface/routes.json")


@pytest.fixture(scope="module")
def variables(tmp_path_factory):
    """The environment that enters the docs' extra solver."""
    folder = tmp_path_factory.mktemp("solver")
    shutil.copy(V1 / "programs/extra_solver.py.txt", folder / "pairs.py")
    return {"BOXFARM_EXTRA_SOLVERS": "allocation.pairs=pairs", "PYTHONPATH": str(folder)}


@pytest.fixture(scope="module")
def url(variables, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        with Stack(tmp_path_factory.mktemp("farm"), slots=2, flower_port=0) as stack:
            patch.undo()
            yield stack.url


@pytest.fixture(scope="module")
def openapi(url):
    return httpx.get(f"{url}/openapi.json", trust_env=False).json()


def program(name):
    return (V1 / f"programs/{name}.py.txt").read_text()


def run(code, folder, **variables):
    command, environment = [sys.executable, "-c", code], os.environ | variables
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def types_in(value, path=""):
    """Each path in a JSON value with its type. JSON has one type of number."""
    found = {(path, "float" if type(value) is int else type(value).__name__)}
    if isinstance(value, dict):
        return found.union(*(types_in(each, f"{path}.{key}") for key, each in value.items()))
    if isinstance(value, list):
        return found.union(*(types_in(each, f"{path}[]") for each in value))
    return found


def assert_the_extra_solver_improved(result):
    assert result.provenance.winner == "pairs"
    assert entrant(result, "pairs").faults == []
    first = next(step.objective for step in result.provenance.timeline if step.objective)
    assert result.objective < first
    verified(DAY, result)


def test_the_extra_solver_runs_in_the_command(variables):
    flags = "--portfolio=pairs", "--time-limit=1", "--json"
    done = boxfarm("solve", DAY, *flags, env=os.environ | variables)
    assert done.returncode == 0, done.stderr
    assert_the_extra_solver_improved(Result.model_validate_json(done.stdout))


def test_the_extra_solver_runs_on_a_farm(url):
    with Client(url) as client:
        job = client.submit(DAY, portfolio=["pairs"], time_limit=1)
        assert_the_extra_solver_improved(client.wait(job, timeout=60))


def test_solving_in_process():
    assert run(program("in_process"), V1 / "programs").startswith("optimal 0.25 {")


def test_the_client(url):
    code = program("client").replace("http://127.0.0.1:8000", url)
    printed = run(f"{code}print(result.status)", V1 / "programs")
    assert printed.splitlines()[-2:] == ["done 3 3", "optimal"]


def test_the_readme(url):
    printed = run(program("readme"), V1 / "programs/examples", BOXFARM_URL=url)
    assert printed.startswith("optimal 0.25 ")


def test_reading_tables(tmp_path):
    orders = "".join(f"{number},curry\n" for number in range(3000))
    (tmp_path / "orders.csv").write_text(f"order,recipes\n{orders}")
    (tmp_path / "factories.csv").write_text("factory,capacity\nF1,10\nF2,\n")
    before = "import polars\nframe = polars.read_csv('orders.csv')\n"
    after = "import json\nprint(json.dumps(tomorrow['previous']['counts']))"
    counts = json.loads(run(before + program("tables") + after, tmp_path))
    assert counts == {"F1": {"curry": 2500}, "F2": {"curry": 500}}


def test_declaring_a_kinds_extras(tmp_path):
    after = "print(EXTRAS[0].name, EXTRAS[0].metavar, NEEDS.group, COMMANDS[0].name)"
    assert run(program("extras") + after, tmp_path) == "max_delay DAYS routing generate\n"


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_is_served(openapi, route):
    (method, path), old = route.split(), ROUTES[route]
    operation = openapi["paths"][path][method.lower()]
    parameters = {f"{p['in']} {p['name']}": p for p in operation.get("parameters", [])}
    assert parameters.keys() >= set(old["parameters"])
    assert all(each["in"] == "path" for each in parameters.values() if each.get("required"))
    assert operation.get("requestBody", {}).get("content", {}).keys() >= set(old["bodies"])
    assert operation["responses"].keys() >= set(old["responses"])


def test_the_schemas_keep_their_names_and_properties(openapi):
    schemas = openapi["components"]["schemas"]
    for name, properties in frozen("interface/schemas.json").items():
        assert schemas[name].get("properties", {}).keys() >= set(properties), name


def test_a_pareto_front_keeps_its_keys(url, tmp_path):
    flags = "--points=2", "--portfolio=highs", "--url", url, "--out", tmp_path / "front.json"
    done = boxfarm("pareto", V1 / "kinds/production/instance.json", *flags)
    assert done.returncode == 0, done.stderr
    new, old = json.loads((tmp_path / "front.json").read_bytes()), frozen("outputs/pareto.json")
    assert types_in(new) >= types_in(old)
    assert [p["objective"] for p in new["points"]] == [p["objective"] for p in old["points"]]


def test_a_delivery_simulation_keeps_its_keys():
    flags = "--kind=delivery", "--portfolio=alns", "--iterations=50", "--time-limit=5", "--json"
    done = boxfarm("simulate", V1 / "outputs/week.json", *flags)
    assert done.returncode == 0, done.stderr
    new, old = json.loads(done.stdout), frozen("outputs/simulation.json")
    assert types_in(new) >= types_in(old)
    assert len(new["days"]) == len(old["days"])
