"""A farm that the first release was running when it was killed is started again."""

import csv
import io
import json
import shutil
from collections import Counter

import httpx
import openpyxl
import pytest
from prometheus_client.parser import text_string_to_metric_families

from boxfarm import Client, Result
from boxfarm_cli.supervisor.child import BOXFARM
from boxfarm_cli.supervisor.stack import Stack
from tests.compatibility.frozen import KINDS, V1, cut_to, frozen
from tests.support import until, verified

IDS = frozen("farm/ids.json")
JOBS = {job["id"]: job for job in frozen("farm/jobs.json")}
PAUSED = {}
"""The status and the result of each job that was running, before there is a worker again."""


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    data = shutil.copytree(V1 / "farm/data", tmp_path_factory.mktemp("stored") / "data")
    with pytest.MonkeyPatch.context() as patch:
        # Each job is swept once, before there is a worker, so no later sweep hides a lost message.
        patch.setenv("BOXFARM_LEASE_SECONDS", "3600")
        with Stack(data, slots=0, flower_port=0) as stack, Client(stack.url) as client:
            for job in IDS["running"].values():
                until(lambda job=job: client.status(job).paused)
                PAUSED[job] = client.status(job), client.result(job)
            stack.await_worker(stack.add("worker", *BOXFARM, "worker", "--workers", "2"))
            for job in sorted(IDS["running"].values(), key=lambda job: JOBS[job]["submitted"]):
                until(lambda job=job: len(client.status(job).entrants[0].turns) > 1)
                client.cancel(job)
            yield client


def get(farm, path):
    return httpx.get(farm.url + path, trust_env=False).raise_for_status()


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def sheets(content):
    return {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))
    }


def test_every_job_is_listed_in_order_as_it_was_submitted(farm):
    listed = [job.model_dump(mode="json") for job in farm.jobs() if job.id in JOBS]
    fields = "id", "kind", "submitted", "options", "batch"
    stored = [{field: job[field] for field in fields} for job in JOBS.values()]
    assert cut_to(listed, stored) == stored


def test_every_instance_comes_back_whole(farm):
    for name, job in JOBS.items():
        assert json.loads(farm.instance(name)) == job["instance"]


def test_ended_jobs_keep_their_states_and_results(farm):
    ended = [job for job in JOBS.values() if job["finished"]]
    assert {job["state"] for job in ended} == {"done", "cancelled"}
    for job in ended:
        status = get(farm, f"/v1/jobs/{job['id']}").json()
        assert (status["state"], status["finished"]) == (job["state"], job["finished"])
        result = farm.result(job["id"]).model_dump(mode="json")
        assert cut_to(result, job["result"]) == job["result"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_job_that_was_running_resumes_from_its_stored_best_with_its_time(farm, kind):
    job = JOBS[IDS["running"][kind]]
    status, so_far = PAUSED[job["id"]]
    assert (job["state"], status.state, status.ended_by) == ("running", "running", None)
    assert status.seconds <= job["result"]["provenance"]["seconds"] + 1
    fields = "objective", "bound", "solution", "metrics"
    best = {field: job["result"][field] for field in fields}
    assert cut_to(so_far.model_dump(mode="json"), best) == best
    stored = Result.model_validate(job["result"])
    assert verified(job["instance"], so_far) == verified(job["instance"], stored)
    result = farm.wait(job["id"], timeout=60)
    assert result.objective <= so_far.objective
    verified(job["instance"], result)


def test_stored_jobs_and_batches_are_found_by_the_filters(farm):
    stored = [name for name, job in JOBS.items() if job["kind"] == "production"]
    assert [job.id for job in farm.jobs(kind="production")] == stored
    finished = [job.id for job in farm.jobs(state="done", batch=IDS["finished_batch"])]
    assert finished == [f"{IDS['finished_batch']}-{index}" for index in (1, 0)]
    assert [batch.id for batch in farm.batches()] == [IDS["queued_batch"], IDS["finished_batch"]]


def test_queued_jobs_are_solved_with_no_message_lost(farm):
    queued = [job for job in JOBS.values() if job["state"] == "queued"]
    assert {job["kind"] for job in queued} == set(KINDS)
    for job in queued:
        result = farm.wait(job["id"], timeout=60)
        assert result.status in ("optimal", "feasible")
        assert not any(entrant.faults for entrant in result.provenance.entrants)
        verified(job["instance"], result)
    recoveries = {
        sample.labels["cause"]: sample.value
        for family in text_string_to_metric_families(get(farm, "/metrics").text)
        for sample in family.samples
        if sample.name == "boxfarm_recoveries_total"
    }
    assert recoveries["lease"] == len(IDS["running"])
    assert not recoveries.get("message")


@pytest.mark.parametrize(
    ("name", "states"),
    [("finished_batch", ["done", "done"]), ("queued_batch", ["done", "cancelled", "done"])],
)
def test_a_batch_is_followed_to_its_end(farm, name, states):
    batch = farm.wait_batch(IDS[name], timeout=60)
    members = [job["id"] for job in reversed(JOBS.values()) if job["batch"] == IDS[name]]
    assert [(job.id, job.state) for job in batch.jobs] == list(zip(members, states, strict=True))
    assert batch.counts == Counter(states)
    assert [job.objective for job in batch.jobs if job.state == "done"] == [3, 3]


@pytest.mark.parametrize("kind", KINDS)
def test_downloads_hold_what_they_held(farm, kind):
    job, folder = IDS["finished"][kind], V1 / "kinds" / kind
    table = rows((folder / "result.csv").read_bytes())
    assert cut_to(rows(farm.download(job, "csv")), table) == table

    old, new = sheets((folder / "result.xlsx").read_bytes()), sheets(farm.download(job, "xlsx"))
    for title in old.keys() - {"Summary"}:
        assert new[title] == old[title]
    assert "Summary" in new

    winner = JOBS[job]["result"]["provenance"]["winner"]
    assert winner in farm.download(job, "html").decode()


def test_an_idempotency_key_still_names_its_job(farm):
    instance = V1 / "kinds/allocation/instance.json"
    again = farm.submit(instance, time_limit=2, idempotency_key="monday-allocation")
    assert (again.id, again.state) == (IDS["finished"]["allocation"], "done")


def test_a_finished_job_serves_as_previous(farm):
    yesterday = JOBS[IDS["finished"]["allocation"]]
    today = {key: value for key, value in yesterday["instance"].items() if key != "previous"}
    job = farm.submit(today, previous=yesterday["id"])
    assert json.loads(farm.instance(job))["previous"] == yesterday["result"]["solution"]
    result = farm.wait(job, timeout=60)
    assert (result.status, result.objective, result.metrics["moved"]) == ("optimal", 0, 0)
