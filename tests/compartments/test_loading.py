import itertools
import math
from random import Random

import numpy as np
import pytest

from boxfarm.kinds.compartments import generate
from boxfarm.kinds.compartments.consolidation import per_product_orders
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm.kinds.compartments.verifier import load_faults
from boxfarm_worker.milp import HIGHS, SolverProcess
from boxfarm_worker.solvers.compartments.loading.exact import assign_exactly
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.mixing import mixed_orders
from tests.compartments.tiny import build, can_be_packed, prepared, random_instance


def loads(count):
    random = Random(0)
    for _ in range(count):
        dispatch = prepared(random_instance(random, 1, random.randint(2, 6)))
        yield dispatch, np.arange(len(dispatch.size))


def test_the_heuristic_packs_just_the_small_loads_that_can_be_packed():
    verdicts = []
    for dispatch, load in loads(400):
        verdicts.append(can_be_packed(dispatch, load))
        by_cliques, assignment = (
            Loader(dispatch, max_backtracks=0).assign(load),
            Loader(dispatch).assign(load),
        )
        assert (assignment is not None) == verdicts[-1]
        for found in filter(None, [by_cliques, assignment]):
            assert list(load_faults(dispatch, load, *found)) == []
    assert 100 < sum(verdicts) < 300


def test_the_exact_model_agrees_with_brute_force():
    with SolverProcess(HIGHS) as highs:
        for dispatch, load in loads(50):
            assignment = assign_exactly(dispatch, load, highs)
            assert (assignment is not None) == can_be_packed(dispatch, load)
            assert not assignment or not list(load_faults(dispatch, load, *assignment))


def test_cliques_part_products_that_contaminate_and_share_out_the_rest():
    suborders = [("fish", 6), ("milk", 3), ("salad", 2), ("salad", 2), ("salad", 2)]
    temperatures = dict.fromkeys(["fish", "milk", "salad"], "cold")
    layouts = [[("cold", 20)], [("cold", 5), ("cold", 10)]]
    instance = build([(1, 1, suborders)], layouts, temperatures, contamination=[["fish", "milk"]])
    assignment = Loader(prepared(instance), max_backtracks=0).assign(np.arange(5))
    assert assignment.configuration == 1
    assert (*assignment.compartments[:2], sorted(assignment.compartments[2:])) == (1, 0, [0, 1, 1])


def test_backtracking_packs_a_load_that_the_thesis_gave_up_on():
    """Table 11 of van der Hagen (2018), which fills both compartments to the brim."""
    sizes = 44, 71, 71, 15, 72, 71, 72, 72, 72, 71, 69, 33, 34, 72, 70, 71
    dispatch = prepared(
        build([(1, 1, [("p", size) for size in sizes])], [[("t", 560), ("t", 420)]])
    )
    load = np.arange(len(sizes))
    assert Loader(dispatch, max_backtracks=0).assign(load) is None
    assert list(load_faults(dispatch, load, *Loader(dispatch).assign(load))) == []


def test_mixing_turns_three_part_loads_into_two():
    """Figure 4 of the thesis: three temperatures, each at 60% of a lorry."""
    suborders = [(name, 1) for name in "abc" for _ in range(6)]
    layouts = [[(temperature, 10)] for temperature in "abc"] + [
        [(one, 6), (other, 4)] for one in "abc" for other in "abc" if one != other
    ]
    dispatch = prepared(build([(1, 1, suborders)], layouts, {name: name for name in "abc"}))
    orders = per_product_orders(dispatch)
    mixed = mixed_orders(dispatch, Loader(dispatch), orders, lambda: False)
    assert [len(order) for order in orders] == [6, 6, 6]
    assert any(len(order) == 10 and len(set(dispatch.product[order])) == 2 for order in mixed)


@pytest.mark.parametrize("checks_before_stop", [0, 200, 1500, math.inf])
def test_orders_hold_every_suborder_once_whenever_mixing_is_stopped(checks_before_stop):
    dispatch = Dispatch.of(generate.retail(20))
    loader, apart, asked = Loader(dispatch), per_product_orders(dispatch), itertools.count()
    mixed = mixed_orders(dispatch, loader, apart, lambda: next(asked) >= checks_before_stop)
    assert all(len(set(dispatch.product[order])) == 1 for order in apart)
    counts = []
    for orders in apart, mixed:
        assert sorted(np.concatenate(orders)) == list(range(len(dispatch.size)))
        assert all(
            len(set(dispatch.place[order])) == 1 and loader.assign(order) for order in orders
        )
        places = [dispatch.place[order[0]] for order in orders]
        assert places == sorted(places)
        counts.append(np.bincount(places))
    assert np.all(counts[1] <= counts[0])
    assert (len(mixed) < len(apart)) == bool(checks_before_stop)
