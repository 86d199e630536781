"""The policies on days with ingredients, stock and costs."""

from collections import Counter
from pathlib import Path

import pytest
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.generate import generate
from boxfarm.kinds.allocation.horizon.calendar import latest_begun
from boxfarm.kinds.allocation.horizon.look_ahead import expected_counts, with_announced_capacities
from boxfarm.kinds.allocation.horizon.planner import Planner, Policy
from boxfarm.kinds.allocation.horizon.records import PlannedDay
from boxfarm.kinds.allocation.horizon.simulated_orders import keep_simulated
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.kitchen import kitchen
from boxfarm.kinds.allocation.menu import Menu
from boxfarm.kinds.allocation.schema import (
    AllocationInstance,
    CapacityRange,
    Factory,
    Ingredient,
    MenuEntry,
    Order,
)


def test_a_dated_table_holds_from_its_day_and_an_undated_one_from_the_start():
    standing, dated = Path("stock.csv"), Path("stock_day_10.csv")
    assert [latest_begun([dated], day) for day in (11, 10, 9)] == [None, dated, dated]
    assert [latest_begun([dated, standing], day) for day in (11, 10)] == [standing, dated]


def test_a_costed_first_day_is_left_to_the_default_portfolio():
    _, options = Planner(Policy()).pose(replace(kitchen(), previous=None))
    assert options.portfolio is None


@pytest.mark.parametrize(("unplaced_cost", "least_kept"), [(None, 50), (30, 700)])
def test_simulated_orders_are_exchanged_like_for_like(unplaced_cost, least_kept):
    today = replace(generate("menu-short", 3_000, factories=3), unplaced_cost=unplaced_cost)
    yesterday = generate("menu-short", 3_000, seed=1, factories=3).orders
    kept = keep_simulated(today, yesterday, seed=0)
    menu = Menu(today.menu)
    scarce = [] if unplaced_cost else [name for each in today.factories for name in each.stock]

    def likeness(order):
        needs = sum((Counter(menu.needs(r, order.portions)) for r in order.recipes), Counter())
        return order.id, order.portions, order.zone, [needs[name] for name in scarce]

    assert list(map(likeness, kept.orders)) == list(map(likeness, today.orders))
    assert (KIND.prepare(kept).eligible == KIND.prepare(today).eligible).all()
    assert sum(a != b for a, b in zip(kept.orders, today.orders, strict=True)) > least_kept


@pytest.mark.parametrize(
    "fields", [{"menu": (MenuEntry("new", {"rice": 1}),)}, {"ingredients": (Ingredient("new", 2),)}]
)
def test_keeping_orders_leaves_a_day_valid_when_the_recipes_change(fields):
    fresh, old = ([Order(n, (name,), False) for n in range(8)] for name in ("new", "old"))
    today = AllocationInstance((Factory("F1"),), tuple(fresh), **fields)
    assert KIND.parse(document_of(keep_simulated(today, old, seed=0))).orders == today.orders


def test_the_outlook_names_only_real_factories():
    today = replace(kitchen(), unplaced_cost=30)
    past = [PlannedDay(9, 24, 24, today.previous.counts, "optimal")]
    outlook = expected_counts(today, past)
    assert list(outlook) == ["Leeds", "Derby", "Bristol"]
    assert sum(sum(made.values()) for made in outlook.values()) == KIND.prepare(today).total


def test_an_announced_capacity_is_heeded_with_a_menu():
    today = generate("menu", 200)
    announced = replace(today.factories[0], capacity=10), *today.factories[1:]
    changed = with_announced_capacities(today, announced, may_override=True)
    assert (changed.factories[0].limits(200), changed.menu) == ((10, 10), today.menu)


@pytest.mark.parametrize(
    ("factory", "fields", "named"),
    [
        (Factory("F1", stock={"curry": 1}), {}, "stock"),
        (Factory("F1", CapacityRange(0, 2, overtime_cost=1)), {}, "overtime"),
        (Factory("F1", CapacityRange(0, 2, idle_cost=1)), {}, "idle"),
        (Factory("F1"), {"unplaced_cost": 9}, "left out"),
    ],
)
def test_an_announced_capacity_is_refused_by_name_where_it_could_do_harm(factory, fields, named):
    orders = Order("A", ("curry",)), Order("B", ("curry",))
    today = AllocationInstance((factory, Factory("F2")), orders, **fields)
    assert with_announced_capacities(today, today.factories, may_override=False) == today
    with pytest.raises(InputError, match=named):
        with_announced_capacities(today, [Factory("F1", 1), Factory("F2")], may_override=False)
