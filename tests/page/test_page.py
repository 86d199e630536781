"""The web page, in Chromium, against a real farm."""

import json
import re

from playwright.sync_api import expect

from boxfarm import Client
from tests.support import day, two_orders

FILES = {
    "orders.csv": 'Order ID,Recipe IDs\nB,"2, 2"\nA,1\n',
    "factories.csv": "factory,capacity\nF1,1\nF2,\n",
    "yesterday.csv": "order_id,factory,recipes\nA,F1,1\nC,F2,2\n",
}
DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const name in files) dataTransfer.items.add(new File([files[name]], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


def button(page, name):
    return page.get_by_role("button", name=name)


def drop(page, files):
    expect(button(page, "Solve")).to_be_visible()
    page.evaluate(DROP, files)


def download(page, name):
    with page.expect_download() as started:
        button(page, f"Download {name}").click()
    return started.value.path().read_bytes()


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("node => node === document.activeElement"):
            return
    raise AssertionError("the keyboard cannot reach it")


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_dropped_files_become_a_plan_and_then_yesterday(page, client):
    page.goto(client.url)
    drop(page, FILES)
    expect(page.get_by_label("Use yesterday.csv as")).to_have_value("previous")
    button(page, "Solve").click()
    expect(page.locator("#solution")).to_contain_text("WMAPE site is 0.3333")
    assert download(page, "CSV").splitlines()[1:] == [b'B,F2,"2, 2",true', b"A,F1,1,true"]
    assert json.loads(download(page, "JSON"))["objective"] == 1

    button(page, "Plan the next day").click()
    drop(page, {"orders.csv": FILES["orders.csv"], "plants.csv": FILES["factories.csv"]})
    page.get_by_label("Use plants.csv as").select_option("Factories")
    button(page, "Solve").click()
    expect(page.locator("#solution")).to_contain_text("WMAPE site is 0.0000")


def test_a_bad_file_is_named_and_a_doubtful_one_warned_of(page, client):
    page.goto(client.url)
    drop(page, FILES | {"factories.csv": "factory,capacity\nF1,plenty\n"})
    button(page, "Solve").click()
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"factories\.csv.*plenty"))
    strange = "order_id,factory,recipes\nA,North,1\nC,South,2\n"
    drop(page, {"factories.csv": FILES["factories.csv"], "yesterday.csv": strange})
    button(page, "Solve").click()
    expect(page.locator("#warnings")).to_contain_text("factor")


def test_an_example_runs_by_keyboard_on_a_narrow_screen(page, client, stack):
    page.set_viewport_size({"width": 340, "height": 700})
    page.goto(client.url)
    expect(page.get_by_role("link", name="Flower")).to_have_attribute("href", stack.flower_url)
    tab_to(page, button(page, "A capacity cut"))
    assert fits(page)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="A capacity cut")).to_be_focused()
    expect(page.get_by_role("heading", name="Largest recipe changes")).to_be_visible()
    assert fits(page)
    tab_to(page, button(page, "Download Excel"))
    page.go_back()
    tab_to(page, page.get_by_role("link", name="A capacity cut"))
    assert fits(page)


def test_a_race_is_followed_live_and_cancelled(page, client):
    page.goto(client.url)
    job = client.submit(day(), portfolio=["idler"], time_limit=600)
    page.get_by_role("link", name=job.id).click()
    expect(page.locator(".lanes li", has_text="idler")).to_contain_text("running")
    clock = page.locator(".figures div", has_text="Time")
    expect(clock).not_to_have_text(clock.text_content())
    expect(page.get_by_role("img", name="WMAPE by seconds")).to_be_visible()
    expect(page.get_by_role("heading", name="Factory loads")).to_be_visible()
    button(page, "Cancel").click()
    expect(page.locator("#state")).to_have_text("cancelled")
    assert client.status(job).state == "cancelled"


def test_a_job_without_a_solution_says_why(page, client):
    job = client.submit(two_orders() | {"factories": [{"id": "F1", "capacity": 1}]})
    page.goto(f"{client.url}/#/jobs/{job.id}")
    expect(page.locator("#race")).to_contain_text("F1 can take at most 1 order")
    expect(button(page, "Download CSV")).to_be_hidden()
    page.goto(f"{client.url}/#/jobs/nothing")
    expect(page.get_by_role("alert")).to_contain_text("there is no job")


def test_users_text_stays_text_on_the_page_and_in_the_report(page, client, tmp_path):
    markup = "<img id=planted src=x>"
    instance = json.dumps(two_orders()).replace("F2", markup)
    page.goto(client.url)
    drop(page, {f"{markup}.json": instance})
    button(page, "Solve").click()
    expect(page.get_by_role("heading", name=markup)).to_be_visible()
    expect(page.get_by_role("cell", name=markup)).to_be_visible()
    assert page.locator("#planted").count() == 0
    (report := tmp_path / "report.html").write_bytes(download(page, "report"))
    page.goto(report.as_uri())
    expect(page.get_by_role("cell", name=markup)).to_be_visible()
    expect(page.locator(".blocks")).to_have_css("display", "flex")


def test_a_farm_with_keys_asks_for_one_and_an_outage_is_outlasted(page, make_rig):
    rig = make_rig(api_keys="clé")
    api = rig.api()
    with Client(rig.url, api_key="clé") as client:
        job = client.submit(two_orders())
    parts = [f"/page/jobs/{job.id}/{part}" for part in ("race", "solution")]
    for path in "/page/farm", "/v1/kinds", f"/v1/jobs/{job.id}/result.csv", *parts:
        assert rig.http.get(path).status_code == 401
    page.goto(f"{rig.url}/#/jobs/{job.id}")
    page.get_by_label("API key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("did not accept")
    page.get_by_label("API key").fill("clé")
    page.keyboard.press("Enter")
    expect(page.locator("#race")).to_contain_text("No worker for allocation jobs")

    api.kill()
    expect(page.get_by_text("not answering")).to_be_visible()
    rig.api()
    expect(page.get_by_text("not answering")).to_be_hidden()
    button(page, "Cancel").click()
    assert b"cancelled before a solution was found" in download(page, "report")
    button(page, "Forget key").click()
    expect(page.get_by_label("API key")).to_be_focused()


def test_the_api_description_needs_no_internet(page, stack):
    page.goto(stack.url)
    page.get_by_role("link", name="API").click()
    page.get_by_text("Get Instance").click()
    expect(page.get_by_text('"factories"').first).to_be_visible()
    expect(page.locator(".errors-wrapper")).to_have_count(0)
