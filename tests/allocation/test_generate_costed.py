import hashlib
import json
from collections import Counter
from statistics import fmean, median

import msgspec
import numpy as np
import pytest

from boxfarm.errors import InputError
from boxfarm.kinds.allocation import schema
from boxfarm.kinds.allocation.generate import COSTED_SHAPES, generate
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.problem import Day
from tests.support import boxfarm


def checked(instance):
    return Day.of(KIND.parse(msgspec.json.encode(instance)))


@pytest.mark.parametrize(
    ("shape", "digest"),
    [
        ("paper", "5e1d0788bf76e61e"),
        ("capacity-cut", "0e4d1acc201c4969"),
        ("network", "68fcb6081c4cae94"),
        ("network-shock", "f42b40a5cb4bd473"),
    ],
)
def test_a_plain_shape_keeps_its_bytes(shape, digest):
    days = [generate(shape, orders, seed) for orders in (0, 7, 3_000) for seed in (0, 5)]
    assert hashlib.sha256(b"".join(map(msgspec.json.encode, days))).hexdigest()[:16] == digest


def test_the_menu_has_staples_a_long_tail_and_packs_for_four():
    menu = generate("menu", 10, recipes=2_500).menu
    for_two, for_four = ([e.ingredients for e in menu if e.portions == size] for size in (2, 4))
    recipes_with = Counter(name for listed in for_two for name in listed)
    assert 9 < fmean(map(len, for_two)) < 11
    assert len(recipes_with) > 5_000
    assert recipes_with["onion"] > 2_500 / 4
    assert median(recipes_with.values()) <= 2
    assert {a.keys() == b.keys() for a, b in zip(for_two, for_four, strict=True)} == {True, False}


@pytest.mark.parametrize("shape", COSTED_SHAPES)
def test_yesterday_holds_the_ingredients_of_its_real_orders(shape):
    day = checked(generate(shape, 1_000))
    assert set(day.costs.portions) == {2, 4}
    assert set(np.diff(day.starts)) == {2, 3, 4, 5}
    for factory in range(day.num_real_factories):
        use = day.use((day.was == factory).astype(np.int32))[1]
        assert np.all(use <= day.costs.yesterday[factory])


def test_each_shape_adds_what_its_name_says():
    calm, shock, priced, short = (generate(shape, 1_000) for shape in COSTED_SHAPES)
    assert calm.ingredients is None
    assert shock.factories[0].capacity < calm.factories[0].capacity
    assert set(shock.factories[1].recipes) < set(calm.factories[1].recipes)
    assert checked(priced).costs.decimals == 2
    assert priced.move_cost
    assert priced.unplaced_cost is None
    assert {each.capacity.overtime_cost is None for each in priced.factories} == {True, False}
    assert all(order.zone in priced.factories[0].shipping for order in priced.orders)
    assert short.unplaced_cost
    for factory in short.factories:
        used = short.previous.ingredients[factory.id]
        assert factory.capacity.idle_cost
        assert [stock < used[name] for name, stock in factory.stock.items()] == [True] * 4


@pytest.mark.parametrize("shape", ["menu", "menu-priced", "menu-short"])
@pytest.mark.parametrize(("factories", "recipes"), [(1, 1), (2, 3), (400, 1_666)])
def test_a_menu_of_any_size_is_valid_and_feasible(shape, factories, recipes):
    day = checked(generate(shape, 100, factories=factories, recipes=recipes))
    assert day.num_real_factories == factories
    assert KIND.infeasibility(day) is None


@pytest.mark.parametrize(
    ("sizes", "place"),
    [
        ({"recipes": schema.MAX_INGREDIENTS // 2}, "recipes"),
        ({"orders": 1_000_000, "factories": 40}, "factories"),
    ],
)
def test_a_size_beyond_a_costed_days_limits_is_named(sizes, place):
    with pytest.raises(InputError) as caught:
        generate("menu", **sizes)
    assert caught.value.place == place


def test_the_command_writes_a_costed_day():
    done = boxfarm("generate", "menu-short", "--orders", 30, "--factories", 3, "--recipes", 12)
    day = json.loads(done.stdout)
    assert [len(day[field]) for field in ("orders", "factories", "menu")] == [30, 3, 24]
