import pytest

from boxfarm import InputError, solve
from boxfarm.errors import VerificationError
from boxfarm.io.documents import document_of
from boxfarm.kinds.delivery.kind import KIND
from tests.delivery.tiny import outlier

BEST = [[["near"]], [["far", "later"]]]


def cost(plan, same_day=None, **changes):
    week = KIND.prepare(KIND.parse(document_of(outlier() | changes)))
    written = {"days": [{"routes": routes} for routes in plan]}
    if same_day:
        written["same_day"] = {"days": [{"routes": routes} for routes in same_day]}
    return KIND.verify(week, KIND.read_solution(week, written))


def fleets(**tomorrow):
    return [{"vehicles": 1, "capacity": 10}, {"vehicles": 1, "capacity": 10} | tomorrow]


def with_customer(**fields):
    made = outlier()
    made["customers"][1] |= fields
    return made


@pytest.mark.parametrize(
    ("days", "changes", "fault"),
    [
        ([[["near"]], [["later"]]], {}, "'far' is visited 0 times"),
        ([[["near", "far"]], [["far", "later"]]], {}, "'far' is visited 2 times"),
        ([[["near", "depot"]], [["far", "later"]]], {}, "no customer 'depot'"),
        ([[["later"]], [["near", "far"]]], {}, "'later' goes out on day 0, before its release"),
        ([[["far"]], [["near", "later"]]], {}, "'near' goes out on day 1, after it is due"),
        ([[["near"], ["far"]], [["later"]]], {}, "2 routes for 1 vehicles"),
        ([[["near"]]], {}, "1 days, not 2"),
        (BEST, {"days": fleets(capacity=8)}, "carries 9, over the capacity of 8"),
        (BEST, {"days": fleets(max_length=89)}, "90 long, over the limit of 89"),
        (BEST, {"days": fleets(capacity=5), "excess_penalty": 1}, "no vehicle can hold it"),
        (BEST, {"same_day": BEST}, "in the same-day plan, customer 'far' waits"),
    ],
)
def test_the_verifier_rejects(days, changes, fault):
    with pytest.raises(VerificationError, match=fault):
        cost(days, **changes)


def test_overload_costs_its_penalty():
    assert cost(BEST, days=fleets(capacity=7), excess_penalty=2.25, decimals=2) == 104.5


@pytest.mark.parametrize(
    ("made", "reason"),
    [
        (with_customer(demand=11), "'far' fits no vehicle on days 0 to 1: its demand is 11"),
        (outlier() | {"days": fleets(vehicles=0)}, "'later' fits no vehicle on day 1"),
        (outlier() | {"days": fleets(max_length=80)}, "there and back is 90"),
        (with_customer(demand=6, due=0), "11 must go out on day 0, but the vehicles hold 10"),
    ],
)
def test_an_infeasible_week_says_why(made, reason):
    result = solve(made, portfolio=["strings"])
    assert result.status == "infeasible"
    assert reason in result.reason


@pytest.mark.parametrize(
    ("made", "message"),
    [
        (with_customer(release=1, due=0), "[1].due: customer 'far' is due on day 0, before its"),
        (with_customer(release=2), "[1].release: customer 'far' is released on day 2"),
        (with_customer(id="near"), "[1].id: duplicate id 'near'"),
        (with_customer(x=None), "customers[1]: it needs an x and a y"),
        (with_customer(x=1e9), "customers[1]: it is too far"),
        (with_customer(demand=-1), "customers[1].demand: expected"),
        (with_customer(y=91) | {"geographic": True}, "no place at longitude 40 and latitude 91"),
        (outlier() | {"distances": [[0]]}, "distances: it has 1 rows"),
        (outlier() | {"depot": None}, "missing field `depot`"),
    ],
)
def test_a_bad_instance_names_the_field(made, message):
    with pytest.raises(InputError) as caught:
        solve(made)
    assert message in str(caught.value)
