"""The schema, the proofs of infeasibility and the verifier."""

import pytest

from boxfarm import InputError, solve
from boxfarm.errors import VerificationError
from boxfarm.kinds.compartments.kind import KIND
from tests.compartments.tiny import build, example, prepared
from tests.support import verified


def changed(document, changes):
    """With the value at each dotted path replaced."""
    for path, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        inner = document
        for key in parents:
            inner = inner[key]
        inner[last] = value
    return document


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"customers.1.id": "Ashby"}, "customers[1].id: duplicate id 'Ashby'"),
        ({"customers.1.suborders.0.id": "A1"}, "first used by customers[0].suborders[0]"),
        ({"customers.0.suborders.1.product": "tea"}, "'A2' is of the unknown product 'tea'"),
        ({"customers.0.suborders.1.size": 0}, "customers[0].suborders[1].size: expected"),
        ({"customers.0.closes": 400}, "it closes at 400, before it opens at 420"),
        ({"contamination.0": ["fish", "tea"]}, "contamination[0]: unknown product 'tea'"),
        ({"contamination.0": ["fish", "fish"]}, "cannot contaminate itself"),
        ({"configurations.0.compartments": []}, "configurations[0].compartments: expected"),
        ({"travel.durations": [[0]]}, "travel.durations: it has 1 rows, but the depot and"),
        ({f"customers.{index}.suborders": [] for index in range(3)}, "they have 0 suborders"),
        ({"format": 2}, "format: unsupported value"),
    ],
)
def test_a_bad_instance_is_refused_with_its_place(changes, message):
    with pytest.raises(InputError) as caught:
        prepared(changed(example(), changes))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"customers.0.suborders.1.size": 141}, ["A2 for Ashby fits no", "holds 140"]),
        ({"products.2.temperature": "frozen"}, ["B2 for Bourne", "C2 for Corby", "is frozen"]),
        ({"customers.1.closes": 400}, ["Bourne closes at 400,", "before 409.5"]),
        ({"customers.2.opens": 1000}, ["Corby cannot be served", "the depot closes"]),
        ({"customers.1.closes": 400, "customers.2.suborders.0.size": 301}, ["Bourne", "C1"]),
        ({"fleet.vehicles": 1}, ["come to 390, but a fleet of 1 carries at most 300"]),
    ],
)
def test_what_cannot_be_delivered_is_named(changes, named):
    instance = changed(example(), changes)
    result = solve(instance)
    assert (result.status, result.solution) == ("infeasible", None)
    assert [text for text in named if text not in result.reason] == []
    verified(instance, result)


def two_shops():
    """A 3-4-5 triangle, and a plan for it worked out by hand."""
    instance = build(
        [(3, 0, [("fish", 4), ("tea", 2)]), (3, 4, [("milk", 5)])],
        [[("cold", 9), ("cold", 5), ("dry", 5)], [("dry", 20)]],
        {"fish": "cold", "milk": "cold", "tea": "dry"},
        contamination=[["fish", "milk"]],
        depot={"x": 0, "y": 0, "closes": 30, "service": 1},
    )
    instance["customers"][0] |= {"service": 2}
    instance["customers"][1] |= {"opens": 12, "closes": 15}
    stops = [
        {"customer": "c0", "arrival": 4, "start": 4, "departure": 6, "suborders": ["s0-0", "s0-1"]},
        {"customer": "c1", "arrival": 10, "start": 12, "departure": 12, "suborders": ["s1-0"]},
    ]
    loads = [
        {"temperature": "cold", "capacity": 9, "load": 5, "suborders": ["s1-0"]},
        {"temperature": "cold", "capacity": 5, "load": 4, "suborders": ["s0-0"]},
        {"temperature": "dry", "capacity": 5, "load": 2, "suborders": ["s0-1"]},
    ]
    trip = {"configuration": "0", "distance": 12, "departure": 1, "back": 17}
    vehicles = [trip | {"stops": stops, "compartments": loads}]
    return {"instance": instance, "vehicles": vehicles, "visits": {"c0": 1, "c1": 1}}


def objective(case):
    dispatch = prepared(case.pop("instance"))
    return KIND.verify(dispatch, KIND.read_solution(dispatch, case))


def test_a_plan_made_by_hand_is_accepted():
    assert objective(two_shops()) == 12


STOPS, LOADS = "vehicles.0.stops", "vehicles.0.compartments"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{LOADS}.0.suborders": ["s1-0", "s0-0"], f"{LOADS}.1.suborders": []}, "contaminate"),
        ({f"{LOADS}.0.suborders": ["s1-0", "s0-1"], f"{LOADS}.2.suborders": []}, "holds tea"),
        ({"instance.customers.0.suborders.0.size": 6}, "holds 6, but has room for 5"),
        ({f"{LOADS}.2.suborders": []}, "s0-1 has no compartment"),
        ({f"{LOADS}.2.suborders": ["s0-1", "s0-1"]}, "listed twice"),
        ({f"{LOADS}.2.suborders": ["s0-1", "s9"]}, "no suborder 's9'"),
        ({f"{LOADS}.2.load": 1}, "load is given as 1, but is 2"),
        ({"vehicles.0.configuration": "1"}, "compartment 2 does not exist"),
        ({"vehicles.0.configuration": "7"}, "no configuration '7'"),
        ({f"{STOPS}.0.suborders": ["s0-0"]}, "s0-1 has no stop"),
        ({f"{STOPS}.1.customer": "c0"}, "is for c1, but is left at c0"),
        ({f"{STOPS}.0.start": 3.99}, "arrives only at 4"),
        ({f"{STOPS}.1.start": 11}, "outside the window"),
        ({f"{STOPS}.1.start": 15.01}, "outside the window"),
        ({f"{STOPS}.1.arrival": 9}, "arrival is given as 9"),
        ({"vehicles.0.departure": 0}, "not loaded until 1"),
        ({"instance.depot.closes": 16.99}, "the depot closes"),
        ({"vehicles.0.distance": 11}, "distance is given as 11"),
        ({"visits.c1": 2}, "visits.c1 is given as 2"),
        ({"vehicles.0.stops": None}, "malformed"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_rejected(changes, message):
    with pytest.raises(VerificationError, match=message):
        objective(changed(two_shops(), changes))


def test_two_lorries_must_be_in_the_fleet_and_carry_what_they_deliver():
    instance = build([(3, 4, [("p", 6), ("p", 6)])], [[("t", 6)]])
    plan = solve(instance, portfolio=["alns"], iterations=1).solution
    with pytest.raises(VerificationError, match="2 vehicles are used, of a fleet of 1"):
        objective(plan | {"instance": instance | {"fleet": {"vehicles": 1}}})
    one, other = plan["vehicles"]
    one["compartments"], other["compartments"] = other["compartments"], one["compartments"]
    with pytest.raises(VerificationError, match="loaded on one vehicle and left by another"):
        objective(plan | {"instance": instance})
