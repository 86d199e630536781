"""Results reaching users: by `--out`, and from the API."""

import io
import json

import httpx
import openpyxl
import pytest

from boxfarm import FarmError, UnknownJobError, solve
from boxfarm.errors import BoxfarmError
from boxfarm.io.documents import document_of, read_result
from boxfarm_cli.output.results import deliver
from tests.support import boxfarm, day, two_orders, verified

TABLE = b'order_id,factory,recipes,real\r\nB,F2,"2, 2",true\r\nA,F1,1,true\r\n'
INFEASIBLE = two_orders() | {"factories": [{"id": "F1", "capacity": 1}]}


@pytest.fixture(scope="module")
def result():
    return solve(two_orders())


@pytest.fixture
def http(stack):
    with httpx.Client(base_url=stack.url, trust_env=False, timeout=60) as connected:
        yield connected


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.json", b"{"), ("a.json.gz", b"\x1f\x8b"), ("a.CSV", TABLE), ("a.xlsx", b"PK")],
)
def test_the_extension_picks_the_format(result, tmp_path, name, start):
    deliver(result, lambda: document_of(two_orders()), tmp_path / name, as_json=True)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_result_that_cannot_be_rendered_is_kept(tmp_path):
    recipes = [f"{number:0200}" for number in range(200)]
    instance = {"factories": [{"id": "F"}], "orders": [{"id": "A", "recipes": recipes}]}
    (tmp_path / "day.json").write_text(json.dumps(instance))
    (tmp_path / "plan.xlsx").write_text("yesterday's")
    done = boxfarm("solve", "day.json", "--out", "plan.xlsx", cwd=tmp_path)
    (kept,) = tmp_path.glob("*.result.json")
    assert (done.returncode, "Excel holds 32,767" in done.stderr) == (1, True)
    assert kept.name in done.stderr
    assert read_result(kept.read_bytes()).solution["assignment"] == {"A": "F"}
    assert (tmp_path / "plan.xlsx").read_text() == "yesterday's"


def test_a_result_whose_folder_has_gone_is_kept_elsewhere(result, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "folder").write_text("now a file")
    with pytest.raises(BoxfarmError, match="The result is safe in"):
        deliver(result, bytes, tmp_path / "folder" / "a.json", as_json=False)
    (kept,) = tmp_path.glob("*.result.json")
    assert read_result(kept.read_bytes()).objective == 1


def test_no_solution_writes_no_csv(tmp_path, capsys):
    deliver(solve(INFEASIBLE), lambda: document_of(INFEASIBLE), tmp_path / "a.csv", as_json=False)
    assert "a.csv was not written" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_the_farm_gives_every_format(client, http, tmp_path):
    job = client.submit(two_orders())
    client.wait(job)
    assert json.loads(client.instance(job)) == two_orders()
    assert client.download(job, "csv") == TABLE
    assert (
        openpyxl.load_workbook(io.BytesIO(client.download(job, "xlsx")))["Allocation"].max_row == 3
    )
    page = http.get(f"/v1/jobs/{job.id}/result.html")
    assert page.headers["Content-Disposition"] == f'attachment; filename="{job.id}.result.html"'
    boxfarm("result", job.id, "--url", client.url, "--out", tmp_path / "a.html")
    assert "Proven optimal" in page.text
    assert (tmp_path / "a.html").read_bytes() == page.content


def test_a_running_job_gives_its_best_so_far(client):
    job = client.submit(day(), portfolio=["idler"])
    next(status for status in client.progress(job) if status.winner)
    assert client.download(job, "csv").count(b"\n") == 401
    assert b"Feasible" in client.download(job, "html")


def test_what_the_farm_cannot_give_is_refused(client, http):
    job = client.submit(INFEASIBLE)
    client.wait(job)
    with pytest.raises(FarmError, match="no solution to list") as refusal:
        client.download(job, "csv")
    assert refusal.value.status == 409
    assert http.get(f"/v1/jobs/{job.id}/result.pdf").json()["error"]["place"] == "extension"
    for fetch in client.instance, lambda name: client.download(name, "xlsx"):
        with pytest.raises(UnknownJobError):
            fetch("nothing")


def test_an_example_from_the_catalogue_can_be_solved(client, http):
    kind = http.get("/v1/kinds").json()["kinds"][0]
    assert set(kind["default_portfolio"]) <= set(kind["solvers"])
    assert {extra["name"]: extra["is_file"] for extra in kind["extras"]}["factories"]
    examples = f"/v1/kinds/{kind['name']}/examples"
    instance = http.get(f"{examples}/{kind['examples'][1]['name']}").content
    assert verified(instance, client.wait(client.submit(instance, portfolio=["greedy"]))) > 0
    assert http.get(f"{examples}/nothing").json()["error"]["code"] == "not_found"
