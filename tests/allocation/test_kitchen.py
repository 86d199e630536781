"""The worked example of planning by ingredient."""

from pathlib import Path

from boxfarm import solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.kitchen import kitchen
from boxfarm.kinds.allocation.schema import (
    Allocation,
    AllocationInstance,
    CapacityRange,
    Factory,
    Order,
)
from boxfarm.kinds.allocation.serialise import plan_of
from tests.support import boxfarm, verified

KITCHEN = Path(__file__).parents[2] / "examples/kitchen"


def test_the_file_is_the_day_that_the_page_offers():
    offered = KIND.examples()["A small kitchen, by ingredient"]()
    assert KIND.parse(document_of(KITCHEN / "day.json")) == offered


def test_it_is_proven_with_chicken_short_and_a_box_of_overtime():
    result = solve(kitchen())
    assert (result.status, result.objective) == ("optimal", 76.2)
    assert verified(kitchen(), result) <= 76.2
    assert result.metrics["overtime_cost"] == 1.5
    assert [(each["factory"], each["ingredient"]) for each in result.metrics["binding_stock"]] == [
        ("Leeds", "chicken")
    ]


def test_the_best_plan_by_recipe_is_dearer_and_breaks_the_stock():
    costed = kitchen()
    plain = AllocationInstance(
        [Factory(f.id, CapacityRange(*f.limits(0)), f.recipes) for f in costed.factories],
        [Order(order.id, order.recipes) for order in costed.orders],
        Allocation(costed.previous.counts, costed.previous.assignment),
    )
    result, day = solve(plain), KIND.prepare(costed)
    plan = plan_of(day, result.solution["assignment"])
    assert result.status == "optimal"
    assert day.objective(plan) >= 92.25
    assert not day.keeps_stock(plan)


def test_the_tables_are_the_same_day(tmp_path):
    flags = [f"--{n}={n}.csv" for n in ("factories", "menu", "ingredients", "stock", "shipping")]
    flags += ["--previous=yesterday.csv", f"--out={tmp_path}"]
    orders = tmp_path / "orders_day_5.csv"
    orders.symlink_to(KITCHEN / "orders.csv")
    done = boxfarm("plan", orders, *flags, cwd=KITCHEN)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    assert KIND.parse(document_of(tmp_path / "day_5.instance.json.gz")) == kitchen()
