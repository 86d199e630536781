"""A costed day's files through Python, the command and the page."""

import io
import json

import pandas as pd
import polars as pl
import pytest
from playwright.sync_api import expect

from boxfarm import read_instance, solve
from tests.reading.costed import INGREDIENTS, INSTANCE, MENU, SHIPPING, STOCK, TABLES, UNPRICED
from tests.support import boxfarm

pytestmark = [
    pytest.mark.filterwarnings(f"ignore:.*{text}")
    for text in ("lack a waste cost", "there is no yesterday")
]

YESTERDAY = "order,factory,recipes,portions\nA,F2,curry,2\nB,F2,curry,4\n"
FLAGS = [part for name in [*list(TABLES)[1:], "previous"] for part in (f"--{name}", f"{name}.csv")]
# A must go to F1 and B to F2: waste 2.80, rush 1.85 and shipping 3.20.
BEST = 7.85


@pytest.fixture
def folder(tmp_path):
    for name, text in (TABLES | {"previous": YESTERDAY}).items():
        (tmp_path / f"{name}.csv").write_text(text, "utf-8")
    return tmp_path


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
def test_python_takes_frames_dicts_and_lists(library):
    frames = {name: library.read_csv(io.StringIO(text)) for name, text in TABLES.items()}
    orders = frames.pop("orders")
    assert read_instance(orders, **frames) == INSTANCE
    shapes = {"menu": MENU, "ingredients": INGREDIENTS, "stock": STOCK, "shipping": SHIPPING}
    instance = read_instance(orders, **frames | shapes, move_cost=1.125, unplaced_cost="£30")
    assert instance == INSTANCE | {"move_cost": 1.125, "unplaced_cost": 30}


def test_a_result_scores_as_it_was_solved_and_is_tomorrows_yesterday(folder):
    files = {name: folder / f"{name}.csv" for name in [*list(TABLES)[1:], "previous"]}
    result = solve(folder / "orders.csv", **files)
    (folder / "result.json").write_text(result.model_dump_json())
    scored = boxfarm("score", "orders.csv", "result.json", *FLAGS, "--json", cwd=folder)
    score = json.loads(scored.stdout)
    assert (score["objective"], result.objective, score["broken_rules"]) == (BEST, BEST, [])
    assert score["metrics"].items() <= result.metrics.items()
    assert solve(folder / "orders.csv", **files | {"previous": result}).objective == 3.2


def test_score_prices_a_plan_that_breaks_rules(folder):
    (folder / "plan.csv").write_text("order,factory\nA,\nB,F1\n")
    flags = *FLAGS, "--move-cost", "10p"
    scored = boxfarm("score", "orders.csv", "plan.csv", *flags, "--unplaced-cost=£30", cwd=folder)
    assert (scored.returncode, scored.stderr) == (1, f"Warning: ingredients.csv: {UNPRICED}.\n")
    assert scored.stdout.splitlines() == [
        "Cost                  48.10",
        "  waste               10.20",
        "  rush                 2.30",
        "  shipping             5.50",
        "  moved orders         0.10",
        "  orders left out     30.00",
        "Orders left out           1",
        "WMAPE by recipe      1.0000",
        "WMAPE by ingredient  2.4000",
        "Broken rules: 1",
        "  F1 uses 3 of chicken, but has 2",
    ]
    (folder / "plan.csv").write_text("order,factory\nB,F1\n")
    (folder / "factories.csv").write_text("factory,recipes\nF1,salad\nF2,all\n")
    score = json.loads(
        boxfarm("score", "orders.csv", "plan.csv", *flags, "--json", cwd=folder).stdout
    )
    assert (score["objective"], score["metrics"]["shipping_cost"]) == (18.1, 5.5)
    assert score["broken_rules"] == [
        "order B is at F1, which does not make recipe curry",
        "F1 uses 3 of chicken, but has 2",
        "order A has no factory",
    ]


def test_the_page_guesses_each_files_role_and_sends_it(client, page):
    names = {
        "orders": "Stockport orders (menu 3).csv",
        "factories": "stockport-factories.csv",
        "menu": "recipe_ingredients.csv",
        "ingredients": "IngredientCosts.csv",
        "stock": "factory_ingredient_stock.csv",
        "shipping": "shipping2.csv",
        "previous": "yesterday_ingredients.csv",
    }
    texts = TABLES | {"previous": YESTERDAY}
    page.goto(client.url)
    expect(page.locator("#roles")).to_contain_text("Shipping")
    page.locator("#chooser").set_input_files(
        [{"name": n, "mimeType": "text/csv", "buffer": texts[r].encode()} for r, n in names.items()]
    )
    for role, name in names.items():
        expect(page.get_by_label(f"Use {name} as")).to_have_value(role.replace("orders", "input"))
    with page.expect_response("**/v1/jobs") as posted:
        page.get_by_role("button", name="Solve").click()
    assert client.wait(posted.value.json()["id"]).objective == BEST
