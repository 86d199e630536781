import msgspec
import pytest
from msgspec.structs import replace

from boxfarm import Options, solve
from boxfarm.kinds.delivery.forecast import forecast, risk_averse_trimmed_mean
from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.kind import KIND
from boxfarm.kinds.delivery.schema import DeliveryDay, PastDay
from boxfarm.kinds.delivery.serialise import WrittenDay, routes_of
from boxfarm.kinds.delivery.verifier import day_cost
from boxfarm_worker.solvers.delivery.rolling import known_on, simulate
from tests.support import verified

OPTIONS = Options(portfolio=["strings"], iterations=4000)


def test_the_trimmed_mean_drops_the_most_optimistic_fifth():
    assert risk_averse_trimmed_mean([900, 10, 40, 20, 30]) == 25
    assert risk_averse_trimmed_mean([7]) == 7


def test_the_forecast_fills_subgrids_up_to_the_cautious_room():
    history = [
        PastDay(((0, 0, 10), (100, 100, 30)), 1, 40 + room) for room in (900, 10, 40, 20, 30)
    ]
    fleet, points, demands = forecast(history, DeliveryDay(125, 4))
    assert (fleet.vehicles, fleet.capacity) == (1, 125)
    assert points.tolist() == [[10, 10], [90, 90], [90, 90]]
    assert demands.tolist() == [25, 37, 38]


def test_today_either_routes_or_postpones_each_order():
    today = generate(40, days=1, past_days=10)
    result = solve(today, **OPTIONS.model_dump())
    routed = [name for route in result.solution["days"][0]["routes"] for name in route]
    postponed = result.solution["postponed"]
    assert postponed
    assert {(order["due"], order.get("release", 0)) for order in postponed} == {(0, 0)}
    assert sorted(routed + [each["id"] for each in postponed]) == sorted(
        c.id for c in today.customers
    )
    verified(today, result)


@pytest.mark.parametrize("past_days", [0, 6])
def test_the_future_cannot_leak_in(past_days):
    week, other = generate(60, 4, past_days=past_days), generate(100, 4, seed=1)
    later = [replace(each, id=f"other {each.id}") for each in other.customers if each.release > 1]
    changed = replace(
        week,
        customers=(*later, *(each for each in week.customers if each.release <= 1)),
        days=(*week.days[:2], *other.days[2:]),
    )
    first, second = simulate(week, OPTIONS), simulate(changed, OPTIONS)
    assert first.days[:2] == second.days[:2]
    assert first.days[2] != second.days[2]
    assert known_on(1, week, []) == known_on(1, changed, [])


def test_a_simulated_week_keeps_every_rule_and_adds_up():
    week = generate(90, 3, past_days=10)
    simulated, problem = simulate(week, OPTIONS), KIND.prepare(week)
    days = routes_of(problem, [WrittenDay(day.routes) for day in simulated.days])
    costs = [day_cost(problem, day, [routes]).total for day, routes in enumerate(days[:3])]
    assert simulated.total_cost == sum(costs) + simulated.extra_day_cost
    assert simulated.saving == pytest.approx(1 - simulated.total_cost / simulated.same_day_cost)
    served = [name for day in simulated.days for route in day.routes for name in route]
    assert sorted(served + simulated.days[-1].postponed) == sorted(c.id for c in week.customers)


def test_no_order_waits_for_a_closed_day():
    week = generate(30, 1, past_days=10)
    closed = replace(week, days=(*week.days, DeliveryDay(100, 0)))
    assert simulate(week, OPTIONS).days[0].postponed
    assert not simulate(closed, OPTIONS).days[0].postponed


def test_following_keeps_both_orders_of_one_id():
    today = generate(3, 1)
    earlier = {"postponed": [{"id": "C1", "demand": 2, "x": 1, "y": 1, "due": 0}]}
    followed = KIND.parse(KIND.follow(msgspec.json.encode(today), earlier))
    assert [each.id for each in followed.customers] == ["C1", "C2", "C3", "earlier:C1"]
