from collections import Counter
from functools import cache
from itertools import islice

import pytest

from boxfarm.kinds.allocation.horizon import experiment
from boxfarm.kinds.allocation.horizon.look_ahead import with_announced_capacities
from boxfarm.kinds.allocation.horizon.records import PlannedDay, evaluate
from boxfarm.kinds.allocation.horizon.scenarios import SCENARIOS
from boxfarm.kinds.allocation.horizon.simulated_orders import keep_simulated
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.schema import AllocationInstance, CapacityRange, Factory, Order
from boxfarm_worker.runtime.local import run_race

ORDERS = 2000


def solve_all(jobs):
    """One solver with a limit on iterations, so that every figure repeats exactly."""
    for instance, options in jobs:
        fixed = {"portfolio": options.portfolio or ["swap"], "iterations": 4}
        yield run_race(KIND, instance, options.model_copy(update=fixed))


@cache
def horizon(scenario, policy):
    design = experiment.Design([scenario], [policy], [0], ORDERS, notice=5, time_limit=60)
    [days] = experiment.run(design, solve_all).values()
    return days


def test_areas_add_up_each_day_against_the_last():
    first = PlannedDay(4, 1, 1, {"F1": {"a": 2}, "F2": {"b": 2}}, "optimal")
    last = PlannedDay(3, 1, 1, {"F1": {"b": 2}, "F2": {"a": 3}}, "optimal", 1.8, 0.2)
    evaluation = evaluate([first, last])
    assert evaluation.distances == [(9 / 5, 1 / 5), (0, 0)]
    assert evaluation[1:] == (1.8, 0.2, 9 / 5, 1 / 5)


def test_the_scenarios_follow_the_dissertation():
    days = list(SCENARIOS["both"].days(1000, seed=3))
    assert days == list(SCENARIOS["both"].days(1000, seed=3))
    assert [day.factories[0].capacity for day in days] == [300] * 8 + [100] * 8
    real = [{order.id: order.recipes for order in day.orders if order.real} for day in days]
    assert [len(orders) for orders in real] == list(range(100, 1001, 60))
    before, after = real[-2:]
    assert len(before.keys() - after.keys()) == round(0.05 * len(before))
    changed = sum(after[name] != before[name] for name in before.keys() & after.keys())
    assert changed == pytest.approx(0.3 * 0.95 * len(before), abs=3)


def test_kept_orders_leave_the_forecast_and_the_real_orders_as_they_are():
    yesterday, today = islice(SCENARIOS["fixed"].days(ORDERS, seed=1), 2)
    kept = keep_simulated(today, yesterday.orders, seed=0)
    assert [order.id for order in kept.orders] == [order.id for order in today.orders]
    assert [o for o in kept.orders if o.real] == [o for o in today.orders if o.real]
    assert (Day.of(kept).eligible == Day.of(today).eligible).all()
    old = Counter(order.recipes for order in yesterday.orders if not order.real)
    new = Counter(order.recipes for order in kept.orders if not order.real)
    assert (old & new).total() > 0.8 * new.total()


def test_keeping_simulated_orders_steadies_the_days():
    kept, fresh = (evaluate(horizon("fixed", policy)) for policy in ("keep-simulated", "spread"))
    assert kept.mean_site < 0.4 * fresh.mean_site
    assert kept.area_site <= fresh.area_site


def test_looking_ahead_brings_the_site_area_near_the_global_one():
    ahead, plain = (evaluate(horizon("fixed", policy)) for policy in ("look-ahead", "optimal"))
    assert ahead.area_site < plain.area_site
    assert ahead.area_site < 1.15 * ahead.area_global


def test_the_future_cannot_leak_in():
    """The two scenarios differ only from lead day 10, which is announced on lead day 15."""
    calm = list(SCENARIOS["capacity-cut"].days(ORDERS, seed=0))[:3]
    planner = experiment.Planner(experiment.POLICIES["adopt-early"])
    for lead_day, today in zip((18, 17, 16), calm, strict=True):
        posed, options = planner.pose(today)
        planner.accept(lead_day, posed, *solve_all([(posed, options)]))
    whole = horizon("capacity-cut", "adopt-early")
    assert [day.counts for day in whole[:3]] == [day.counts for day in planner.days]
    at_f1 = [sum(day.counts["F1"].values()) for day in whole]
    assert at_f1[3] < 0.6 * at_f1[2]


def test_an_announcement_narrows_a_range_but_overrides_only_when_allowed():
    orders = tuple(Order(number, ("a",)) for number in range(10))
    today = AllocationInstance((Factory("F1", CapacityRange(4, 8)), Factory("F2")), orders)
    coming = Factory("F1", 2), Factory("F2")
    assert with_announced_capacities(today, coming, may_override=False).factories[0].limits(10) == (
        4,
        4,
    )
    assert with_announced_capacities(today, coming, may_override=True).factories[0].limits(10) == (
        2,
        2,
    )
    impossible = Factory("F1", 2), Factory("F2", 2)
    assert with_announced_capacities(today, impossible, may_override=True) == today
