"""Days with ingredients, stock and costs on the web page."""

import json

from playwright.sync_api import expect

from tests.page.test_page import button, drop, fits
from tests.reporting.costed_days import short_of_chicken


def test_a_costed_day_is_read_on_a_phone_and_becomes_yesterday(page, client):
    page.set_viewport_size({"width": 340, "height": 700})
    job = client.submit(short_of_chicken())
    page.goto(client.url)
    expect(page.get_by_role("cell", name="cost 3,001,127.50", exact=True)).to_be_visible()
    page.get_by_role("link", name=job.id).click()
    expect(page.locator("#race dd").first).to_have_text("3,001,127.50")
    for title in "Cost by part", "Dearest ingredient changes", "Stock limits", "Orders left out":
        expect(page.get_by_role("heading", name=title)).to_be_visible()
    expect(page.locator(".bars li", has_text="Derby")).to_contain_text("1 in overtime")
    assert fits(page)

    button(page, "Plan the next day").click()
    drop(page, {"tomorrow.json": json.dumps(short_of_chicken() | {"previous": None})})
    button(page, "Solve").click()
    expect(page.locator("#solution")).to_contain_text("WMAPE by ingredient is 0.0000")


def test_an_ingredient_that_is_short_is_named(page, client):
    job = client.submit(short_of_chicken() | {"unplaced_cost": None})
    page.goto(f"{client.url}/#/jobs/{job.id}")
    expect(page.locator("#state")).to_have_text("infeasible")
    expect(page.locator("#race")).to_contain_text("chicken at Leeds")
