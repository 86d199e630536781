"""Results of days with ingredients, stock and costs, in each form that people read."""

import json

import pytest

from boxfarm import solve, to_frame
from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.report import Report
from boxfarm.reporting.numbers import amount_text, closeness
from boxfarm_cli.output.race import headline, summarise
from boxfarm_worker.runtime.task import summary as flowers_line
from tests.reporting.costed_days import menu_only, short_of_chicken
from tests.reporting.test_files import AWKWARD, Page, csv_rows, report, workbook
from tests.support import boxfarm, two_orders


@pytest.fixture(scope="module")
def result():
    return solve(short_of_chicken())


def stalled(result):
    """The result as it would be had its race ended short of a proof."""
    provenance = result.provenance.model_copy(update={"ended_by": "stalled"})
    changes = {"status": "feasible", "bound": 2_997_500, "provenance": provenance}
    return result.model_copy(update=changes)


def last_progress(instance):
    seen = []
    solve(instance, on_progress=seen.append)
    return seen[-1]


@pytest.mark.parametrize(
    ("amount", "text"),
    [(476132.0, "476,132"), (2330215.4, "2,330,215.40"), (3e12, "3,000,000,000,000"),
     (1234.567891, "1,234.57"), (0.00125, "0.00125"), (-0.0, "0")],
)  # fmt: skip
def test_amounts_have_separators_and_no_exponent(amount, text):
    assert amount_text(amount) == text


def test_a_wide_gap_is_not_passed_off_as_a_share_of_the_least_cost():
    assert closeness(200, 100, "cost").startswith("within 100 of the least possible cost")
    assert closeness(10**7, 10**7 - 1, "cost").startswith("within 0.01% of")


def test_the_csv_has_portions_zones_and_a_blank_for_an_order_left_out():
    assert csv_rows(report(short_of_chicken()).write("csv")) == [
        ["order_id", "factory", "recipes", "real", "portions", "zone"],
        ["A", "Leeds", "curry", "true", "2", "north"],
        ["B", "", "curry", "true", "2", "south"],
        ["C", "Derby", "salad", "false", "1", ""],
    ]
    assert csv_rows(report(menu_only()).write("csv"))[0][-1] == "portions"


def test_the_workbook_has_the_lists_for_purchasing():
    book = workbook(short_of_chicken())
    assert list(book["Ingredients"].values) == [
        ("factory", "ingredient", "yesterday", "today", "change", "cost", "stock"),
        ("Leeds", "chicken", 4, 2, -2, 360, 2),
        ("Leeds", "rice", 2, 1, -1, 1, None),
        ("Derby", "lettuce", 0, 1, 1, 1, None),
        ("York", "lettuce", 3, 0, -3, 3, None),
    ]
    assert dict(book["Costs"].values) == {
        "part": "cost",
        "waste": 364,
        "rush": 1,
        "shipping": 12.5,
        "moved orders": 0,
        "idle capacity": 400,
        "overtime": 350,
        "orders left out": 3_000_000,
        "total": 3_001_127.5,
    }
    assert book["Costs"]["B9"].number_format == "#,##0.00"
    assert [row[:4] for row in book["Stock limits"].values][1:] == [("Leeds", "chicken", 2, 2)]
    assert list(book["Left out"].values)[1:] == [("B", "curry", True, 2, "south")]
    assert next(book["Recipes"].values)[2::3] == tuple(
        f"{place} today" for place in ("Leeds", "Derby", "York", "total")
    )


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_todays_file_is_tomorrows_yesterday(result, form, tmp_path):
    (plan := tmp_path / f"plan.{form}").write_bytes(
        Report(result, document_of(short_of_chicken())).write(form)
    )
    tomorrow = solve(short_of_chicken() | {"previous": None}, previous=plan)
    assert (tomorrow.metrics["wmape_ingredients"], tomorrow.metrics["wmape_site"]) == (0, 0)


def test_a_first_day_lists_only_todays_ingredients():
    instance = menu_only() | {"previous": None}
    book = workbook(instance)
    assert {"Stock limits", "Left out"}.isdisjoint(book.sheetnames)
    assert list(book["Ingredients"].values) == [
        ("factory", "ingredient", "today"),
        ("Leeds", "chicken", 2),
        ("Leeds", "rice", 1),
    ]
    assert "Ingredients most used" in Page(report(instance).write("html")).texts


def test_a_day_without_orders_wastes_all_of_yesterday():
    instance = menu_only() | {"orders": []}
    assert list(workbook(instance)["Ingredients"].values)[1:] == [("Leeds", "lettuce", 1, 0, -1)]
    assert "Ingredient units changed: 1 " in report(instance).write("html").decode()


def test_a_stock_price_is_called_an_estimate(result):
    priced = result.model_copy(
        update={"certificate": {"stock_prices": {"Leeds": {"chicken": 1234.5}}}}
    )
    limits = to_frame(short_of_chicken(), priced, "Stock limits")
    assert limits["estimated_saving"].to_list() == [1234.5]
    assert "chicken at Leeds would save an estimated 1,234.50." in " ".join(KIND.summarise(priced))
    bare = result.model_copy(update={"certificate": None})
    assert "estimated_saving" not in to_frame(short_of_chicken(), bare, "Stock limits").columns
    assert "estimated" not in " ".join(KIND.summarise(bare))


def test_the_ingredients_are_a_frame(result):
    frame = to_frame(short_of_chicken(), result, "Ingredients")
    assert frame["cost"].sum() == result.metrics["waste_cost"] + result.metrics["rush_cost"]


def test_the_terminal_speaks_of_money_and_says_how_to_go_on(result, capsys):
    summarise(stalled(result))
    said = capsys.readouterr().out
    for text in [
        "Orders allocated: 2 (Leeds 1; Derby 1).",
        "Orders left out: 1 (B).",
        "The plan costs 3,001,127.50 (waste 364.00; rush 1.00; shipping 12.50;",
        "proven within 0.12% of the least possible cost",
        "WMAPE site is 1.0000",
        "chicken at Leeds, from 4 to 2",
        "Stock limits that bind: 1 (chicken at Leeds).",
        "Boxes of idle capacity: 2 at Leeds.",
        "Boxes made in overtime: 1 at Derby.",
        "ended because it had stopped gaining",
        "--time-limit or --gap",
    ]:
        assert text in said
    page = Report(stalled(result), document_of(short_of_chicken())).write("html").decode()
    assert "ended because it had stopped gaining" in page
    assert "2 idle, costing 400" in page


def test_without_prices_the_objective_is_ingredient_units():
    said = " ".join(KIND.summarise(solve(menu_only())))
    assert "Ingredient units changed: 4 (1 fewer than yesterday; 3 more)." in said
    assert "cost" not in said
    assert "ingredient change 4 by" in headline(last_progress(menu_only()))


def test_a_cost_is_shown_once_and_a_wmape_of_zero_stays_a_ratio():
    progress = last_progress(short_of_chicken())
    assert headline(progress).endswith(
        f"cost 3,001,127.50 by {progress.winner}, bound 3,001,127.50, gap 0.00%"
    )
    assert flowers_line(progress) == "best cost 3,001,127.50, gap 0.00%"
    same = two_orders() | {"previous": solve(two_orders()).solution}
    assert "WMAPE 0.0000 (0)" in headline(last_progress(same))


def test_a_solver_that_declines_says_so_alone_and_beside_others(capsys):
    for portfolio in ["tabu"], ["tabu", "highs"]:
        declined = solve(menu_only(), portfolio=portfolio, isolated=True)
        summarise(declined)
        page = Report(declined, document_of(menu_only())).write("html").decode()
        assert capsys.readouterr().err.count("tabu declines: ") == 1
        assert (page.count("tabu declines: "), "Faults" in page) == (1, False)


def test_check_says_how_close_the_certificate_proves_the_plan(result, tmp_path):
    # One price alone proves most of the cost, which is that of the order left out.
    prices = {"stock_prices": {"Leeds": {"chicken": 1_499_000}}}
    (day := tmp_path / "day.json").write_text(json.dumps(short_of_chicken()))
    claimed = stalled(result).model_copy(update={"certificate": prices})
    (written := tmp_path / "result.json").write_text(claimed.model_dump_json())
    said = boxfarm("check", day, written).stdout
    assert "its cost is 3,001,127.50." in said
    assert "proves it within 0.10% of the least possible cost" in said


def test_a_large_days_report_is_small_and_keeps_text_as_text():
    names = [*AWKWARD, *(f"spice {number}" for number in range(190))]
    factories = [f"F{number}" for number in range(64)]
    instance = {
        "menu": [{"recipe": "stew", "ingredients": dict.fromkeys(names, 1)}],
        "ingredients": [{"id": "<script>x</script>", "rush_cost": 9}],
        "factories": [{"id": name} for name in factories],
        "orders": [{"id": name, "recipes": ["stew"], "factories": [name]} for name in factories],
        "previous": {"counts": {"F0": {"stew": 2}}},
    }
    data = report(instance).write("html")
    page = Page(data)
    assert len(data) < 150_000
    assert page.texts.count("<script>x</script>") >= 63
    assert "script" not in page.tags
    assert "sheet Ingredients has the whole list of 12,736." in data.decode()
