"""The API's console, in Chromium, behind a proxy that serves the farm under a path."""

import httpx
from playwright.sync_api import expect

from tests.receiver import Receiver
from tests.support import two_orders


def test_the_console_works_behind_a_path_prefix(page, stack):
    def forward(request):
        if not request.path.startswith("/farm/"):
            return 404, {}, b""
        answer = httpx.get(stack.url + request.path.removeprefix("/farm"), trust_env=False)
        return answer.status_code, {"Content-Type": answer.headers["Content-Type"]}, answer.content

    with Receiver(forward) as proxy:
        page.goto(f"{proxy.url}/farm/docs")
        page.get_by_text("/healthz").click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"status": "ok"')
    assert "/farm/healthz" in [request.path for request in proxy.received]


def test_a_new_jobs_location_keeps_the_prefix(stack, client):
    body, headers = {"instance": two_orders()}, {"X-Forwarded-Prefix": "/farm/"}
    answer = httpx.post(f"{stack.url}/v1/jobs", json=body, headers=headers, trust_env=False)
    assert answer.headers["Location"] == f"/farm/v1/jobs/{answer.json()['id']}"


def test_the_page_shows_the_name_and_tags_that_the_farm_keeps(page, stack, client):
    client.submit(two_orders(), name="<b>Monday</b>", tags=["north"])
    page.goto(stack.url)
    page.get_by_role("link", name="<b>Monday</b>").click()
    expect(page.locator("#job h1")).to_have_text("<b>Monday</b>")
    expect(page.locator("#about")).to_contain_text("north")
