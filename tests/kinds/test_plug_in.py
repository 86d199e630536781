"""The plug-in of examples/pallets, installed by pip, and plug-ins with a slip in them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from boxfarm import Client
from boxfarm.kinds import Needs
from boxfarm_cli.supervisor.stack import Stack
from tests.support import boxfarm, two_orders

EXAMPLE = Path(__file__).parents[2] / "examples/pallets"
CRATES = EXAMPLE / "crates.json"


def with_path(folder):
    return os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{os.environ['PYTHONPATH']}"}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An environment in which the plug-in is installed."""
    folder = tmp_path_factory.mktemp("site")
    flags = "--no-index", "--no-deps", "--no-build-isolation", "--quiet", "--target", folder
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, EXAMPLE], check=True)
    return with_path(folder)


@pytest.fixture(scope="module")
def url(installed, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", installed["PYTHONPATH"])
        with Stack(tmp_path_factory.mktemp("farm"), slots=1, flower_port=0) as stack:
            patch.undo()
            yield stack.url


def test_the_command_solves_and_checks(installed, tmp_path):
    done = boxfarm("solve", CRATES, "--out", out := tmp_path / "result.json", env=installed)
    assert "The objective is 3, which is proven optimal." in done.stdout
    assert "Confirmed" in boxfarm("check", CRATES, out, env=installed).stdout

    result = json.loads(out.read_text())
    result["solution"]["pallets"] = [list("ABCDEF")]
    out.write_text(json.dumps(result))
    refused = boxfarm("check", CRATES, out, env=installed)
    assert (refused.returncode, "pallet 1 is too heavy" in refused.stderr) == (1, True)


def test_the_command_generates(installed):
    one, same, other = (
        boxfarm("generate", "--kind", "pallets", "--seed", seed, env=installed).stdout
        for seed in (1, 1, 2)
    )
    assert one == same != other
    assert json.loads(one)["kind"] == "pallets"


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ('{"limit": 5, "weights": {"A": 6}}', 3, "crate A is too heavy for any pallet"),
        ('{"limit": 0, "weights": {}}', 2, "input.txt: limit: expected `int` >= 1"),
        ("crate,weight\nA,6", 2, "input.txt: a pallets job is read from JSON"),
    ],
)
def test_the_command_says_what_is_wrong(installed, tmp_path, text, status, message):
    (file := tmp_path / "input.txt").write_text(text)
    done = boxfarm("solve", file, "--kind", "pallets", env=installed)
    assert (done.returncode, message in done.stderr) == (status, True), done.stderr


def test_a_farm_solves_it_for_a_client_without_the_plug_in(url):
    with Client(url) as client:
        result = client.wait(job := client.submit(CRATES))
        assert (result.status, result.objective) == ("optimal", 3)
        assert result.provenance.winner == "first-fit"
        assert client.download(job, "csv").split()[:3] == [b"crate,pallet", b"E,1", b"F,1"]
        assert client.download(job, "xlsx").startswith(b"PK")
    fetched = boxfarm("result", job.id, "--url", url, "--json")
    assert json.loads(fetched.stdout)["objective"] == 3


def test_the_api_describes_it(url):
    kinds = httpx.get(f"{url}/v1/kinds", trust_env=False).json()["kinds"]
    names = ["allocation", "delivery", "compartments", "production", "pallets"]
    assert [kind["name"] for kind in kinds] == names
    schemas = httpx.get(f"{url}/openapi.json", trust_env=False).json()["components"]["schemas"]
    choices = schemas["JobRequest"]["properties"]["instance"]["anyOf"]
    assert choices[-1] == {"$ref": "#/components/schemas/pallets.Crates"}
    assert "weights" in schemas["pallets.Crates"]["properties"]


def test_the_page_takes_its_file_and_offers_its_example(url, page):
    page.goto(url)
    page.locator("#kind").select_option("pallets")
    page.locator("#chooser").set_input_files(CRATES)
    page.get_by_role("button", name="Solve").click()
    expect(page.get_by_text("The objective is 3, which is proven optimal.")).to_be_visible()

    page.goto(url)
    page.locator("#kind").select_option("pallets")
    page.get_by_role("button", name="A generated example").click()
    expect(page.get_by_text("C29", exact=True)).to_be_visible()


PLAIN = """
from msgspec import Struct
from boxfarm.kinds import Extra, Kind, Manifest

class Question(Struct):
    kind: str

class Answer(Struct):
    value: int
    parts: list[int]

class Plain(Kind):
    name, instance_type, solution_type, solvers = "plain", Question, Answer, ("plain",)

    def verify(self, question, answer):
        return answer.value

def solve(question, board):
    board.offer(Answer(7, [3, 4]))

KIND, MANIFEST = Plain(), Manifest("plain:KIND")
"""


def plug_in(folder, source, name="plain"):
    (folder / "plain.py").write_text(source)
    (record := folder / "plain-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: plain\nVersion: 1\n")
    (record / "entry_points.txt").write_text(f"[boxfarm.kinds]\n{name} = plain:MANIFEST\n")
    (folder / "question.json").write_text(json.dumps({"kind": name}))
    (folder / "day.json").write_text(json.dumps(two_orders()))
    return {"env": with_path(folder), "cwd": folder}


def test_a_kind_needs_no_more_than_verify(tmp_path):
    there = plug_in(tmp_path, PLAIN)
    done = boxfarm("solve", "question.json", "--out", "answer.csv", **there)
    assert "The objective is 7, which is not proven optimal." in done.stdout
    rows = ["field,key,value", "value,0,7", "parts,0,3", "parts,1,4"]
    assert (tmp_path / "answer.csv").read_text().split() == rows
    assert "no generator for 'plain'" in boxfarm("generate", "--kind", "plain", **there).stderr


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("from msgspec", "from absent", "No module named 'absent'"),
        ('Manifest("plain:KIND")', "Plain", "should refer to a Manifest"),
        ("= Plain(),", "= Plain,", "should be an instance of a subclass of Kind"),
        ('= "plain",', '= "fancy",', "calls itself 'fancy'"),
        ("    kind: str", "    sort: str", "a field `kind`"),
        (':KIND"', ':KIND", suffixes=[".txt"]', "suffixes should be a tuple"),
        (':KIND"', ':KIND", (Extra("seed", ""),)', "an extra cannot be called 'seed'"),
        (':KIND"', ':KIND", (Extra("previous", "", "N"),)', "'previous' takes other values"),
    ],
)
def test_a_faulty_kind_is_named_and_stops_no_other(tmp_path, right, wrong, cause):
    there = plug_in(tmp_path, PLAIN.replace(right, wrong))
    refused = boxfarm("solve", "question.json", **there)
    assert (refused.returncode, cause in refused.stderr) == (2, True), refused.stderr
    assert boxfarm("solve", "day.json", "--portfolio", "greedy", **there).returncode == 0


WITH_NUMPY = """
import numpy as np
from boxfarm.kinds import Reading

class Fancy(Plain):
    certificate_type = np.ndarray

    def read(self, files, extras):
        return [Reading(file.name, b"{}") for file in files]

    def verify(self, question, answer):
        return np.sum(answer.parts)

    def metrics(self, question, answer, bound):
        return {"largest": np.max(answer.parts), "parts": np.array(answer.parts)}

    def opening_certificate(self, question):
        return np.array([2, 5])

    def certify(self, question, certificate):
        return certificate.sum()

    def write_certificate(self, question, certificate):
        return {"terms": certificate.tolist()}

    def read_certificate(self, question, written):
        return np.array(written["terms"])

KIND, MANIFEST = Fancy(), Manifest("plain:KIND", suffixes=(".ask",))
"""


def test_a_kind_may_compute_with_numpy_and_read_its_own_files(tmp_path):
    there = plug_in(tmp_path, PLAIN + WITH_NUMPY)
    (tmp_path / "question.ask").write_text("What is 3 and 4?")
    boxfarm("solve", "question.ask", "--out", "answer.json", **there)
    assert json.loads((tmp_path / "answer.json").read_text())["metrics"]["largest"] == 4
    assert "proves it optimal" in boxfarm("check", "question.ask", "answer.json", **there).stdout


def test_an_extra_that_nothing_reads_is_refused(tmp_path):
    there = plug_in(tmp_path, PLAIN.replace(':KIND"', ':KIND", (Extra("crew", "", "N"),)'))
    refused = boxfarm("solve", "question.json", "--crew", 4, **there)
    assert "--crew: plain declares it, but has no `read`" in refused.stderr


def test_a_need_in_a_missing_package_is_missing():
    assert Needs("solvers", ("json", "absent.inner")).missing() == ["absent.inner"]


def test_a_plug_in_cannot_take_the_name_of_one_of_ours(tmp_path):
    there = plug_in(tmp_path, PLAIN, "allocation")
    done = boxfarm("solve", "day.json", "--portfolio", "greedy", **there)
    assert (done.returncode, "has a kind of that name" in done.stderr) == (0, True)
