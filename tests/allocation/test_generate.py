from collections import Counter

import msgspec
import numpy as np
import pytest

from boxfarm.errors import InputError
from boxfarm.kinds.allocation.generate import SHAPES, generate
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.problem import Day


@pytest.mark.parametrize("shape", SHAPES)
def test_a_day_of_any_size_is_valid_and_feasible(shape):
    for orders in [*range(25), 101, 999]:
        day = Day.of(KIND.parse(msgspec.json.encode(generate(shape, orders, seed=orders))))
        assert day.num_orders == orders
        assert KIND.infeasibility(day) is None


@pytest.mark.parametrize(("factories", "recipes"), [(1, 1), (3, 1), (64, 2_000)])
def test_a_network_of_any_size_is_feasible(factories, recipes):
    day = Day.of(generate("network", 2_000, factories=factories, recipes=recipes))
    assert day.num_factories == factories
    assert KIND.infeasibility(day) is None


@pytest.mark.parametrize("shape", SHAPES)
def test_the_seed_decides_the_day(shape):
    assert generate(shape, 50, seed=1) == generate(shape, 50, seed=1) != generate(shape, 50, seed=2)


def test_the_paper_shape_has_the_dissertations_proportions():
    instance = generate("paper", 1_000)
    day = Day.of(instance)
    assert [factory.capacity for factory in instance.factories] == [250, 500, None]
    assert Counter(map(tuple, day.eligible.tolist())) == {
        (True, False, True): 200,
        (True, True, True): 100,
        (False, True, True): 500,
        (False, False, True): 200,
    }
    assert set(np.diff(day.starts)) == {1, 2, 3, 4}
    assert all(len(set(order.recipes)) == len(order.recipes) for order in instance.orders)
    assert day.real.sum() == 520


@pytest.mark.parametrize("shape", SHAPES)
def test_yesterdays_real_orders_are_carried_over(shape):
    day = Day.of(generate(shape, 1_000))
    carried = np.zeros_like(day.yesterday)
    for order in np.flatnonzero(day.was >= 0):
        np.add.at(
            carried[day.was[order]], day.recipes[day.starts[order] : day.starts[order + 1]], 1
        )
    assert np.count_nonzero(day.was >= 0) == 460
    assert np.all(carried <= day.yesterday)


def test_the_capacity_cut_leaves_f1_a_third_of_yesterday():
    day = Day.of(generate("capacity-cut", 1_000))
    assert day.high[0] == 100
    assert day.yesterday[0].sum() / day.yesterday.sum() == pytest.approx(0.3, abs=0.03)


def test_the_shock_cuts_one_capacity_and_shrinks_another_menu():
    calm, shocked = (generate(shape, 1_000).factories for shape in ("network", "network-shock"))
    assert shocked[0].capacity < calm[0].capacity
    assert set(shocked[1].recipes) < set(calm[1].recipes)
    assert shocked[2:] == calm[2:]


@pytest.mark.parametrize(
    ("arguments", "place"),
    [
        ({"shape": "round"}, "shape"),
        ({"orders": -1}, "orders"),
        ({"orders": 10**9}, "orders"),
        ({"orders": 1.5}, "orders"),
        ({"seed": -1}, "seed"),
        ({"factories": 0}, "factories"),
        ({"recipes": 0}, "recipes"),
        ({"shape": "paper", "factories": 5}, "factories"),
        ({"shape": "network-shock", "factories": 2}, "factories"),
    ],
)
def test_a_bad_argument_is_named(arguments, place):
    with pytest.raises(InputError) as caught:
        generate(**{"shape": "network", "orders": 10} | arguments)
    assert caught.value.place == place
