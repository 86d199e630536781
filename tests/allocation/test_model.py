import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.verifier import verify
from boxfarm_worker.milp import CBC, HIGHS, SolverProcess
from boxfarm_worker.solvers.allocation.model import BuildStoppedError, build_model
from tests.allocation import tiny

later_days = tiny.instances().filter(lambda instance: "previous" in instance)

TWO_KINDS_OF_ORDER = {
    "factories": [{"id": "F1", "capacity": 2}, {"id": "F2"}],
    "orders": [
        {"id": number, "recipes": list(recipes)}
        for number, recipes in enumerate(["ab", "ba", "aab", "ab"])
    ],
    "previous": {"counts": {}},
}


@pytest.fixture(scope="module", params=[HIGHS, CBC], ids=lambda engine: engine.name)
def process(request):
    with SolverProcess(request.param) as process:
        yield process


@tiny.examples(120)
@given(instance=later_days, seed=st.integers(0, 999), share=st.sampled_from([0.7, 1]))
def test_the_optimum_of_any_neighbourhood_is_brute_forces(process, instance, seed, share):
    day, random = tiny.day_of(instance), np.random.default_rng(seed)
    plans = [
        np.array([day.factory_ids.index(name) for name in plan], np.int32)
        for plan in tiny.feasible_plans(instance)
    ]
    base = plans[seed % len(plans)]
    orders = np.flatnonzero(random.random(day.num_orders) < share)
    may_move = np.zeros_like(day.eligible)
    may_move[orders] = random.random((len(orders), day.num_factories)) < share
    everyone = np.arange(day.num_orders)
    best = min(day.deviation(p) for p in plans if np.all(may_move[everyone, p] | (p == base)))

    model = build_model(day, base, orders, may_move[orders])
    start = model.values_of(base)
    assert model.milp.solution_near(start) is not None
    assert model.milp.objective(start) == day.deviation(base)
    assert np.array_equal(model.plan_of(start), base)
    result = process.solve(model.milp, start)
    assert verify(day, model.plan_of(result.values)) == result.objective == best
    assert best - 0.01 < result.bound <= best


def test_orders_are_grouped_whatever_the_sequence_of_their_recipes():
    day = tiny.day_of(TWO_KINDS_OF_ORDER)
    assert sorted(np.bincount(build_model(day, first_plan(day)).groups)) == [1, 3]


def test_building_can_be_stopped():
    day = tiny.day_of(TWO_KINDS_OF_ORDER)
    with pytest.raises(BuildStoppedError):
        build_model(day, first_plan(day), should_stop=lambda: True)


def test_building_can_be_stopped_at_any_checkpoint():
    day, polls = tiny.day_of(TWO_KINDS_OF_ORDER), []
    build_model(day, first_plan(day), should_stop=lambda: polls.append(False))
    for passed in range(len(polls)):
        answers = iter([*polls[:passed], True])
        with pytest.raises(BuildStoppedError):
            build_model(day, first_plan(day), should_stop=answers.__next__)
