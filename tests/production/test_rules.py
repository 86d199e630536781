"""The schema, the verifier and the quick proofs of infeasibility."""

import re

import pytest

from boxfarm import InputError
from boxfarm.errors import VerificationError
from boxfarm.kinds.production.generate import SHAPES
from boxfarm.kinds.production.kind import KIND
from tests.production.cases import corner, generated, network_of

FRESH = [{"id": "product", "shelf_life": 0}]


def lot(site, quantity, **more):
    return {"site": site, "product": "product", "quantity": quantity, **more}


def best_plan(made=30, to_first=20, **more):
    sales = [lot("A", 10, **more), lot("B", 5, **more)]
    idle = {"production": [], "outsourced": [], "deliveries": [], "sales": sales, "routes": []}
    busy = {
        "production": [lot("P", made)],
        "deliveries": [lot("A", to_first, **more), lot("B", 10, **more)],
        "routes": [{"plant": "P", "stops": ["A", "B"]}],
    }
    return {"periods": [idle | busy, idle]}


def changed(**fields):
    plan = best_plan()
    plan["periods"][0] |= fields
    return plan


def routes(*stops):
    return changed(routes=[{"plant": "P", "stops": list(each)} for each in stops])


def test_the_objective_is_split_into_its_parts():
    network = network_of(corner(first={"price": 4}))
    plan = KIND.read_solution(network, best_plan())
    metrics = KIND.metrics(network, plan, -1)
    parts = [metrics[f"{name}_cost"] for name in ("production", "setups", "holding", "travel")]
    assert parts == [30, 50, 15, 12]
    assert (metrics["cost"], metrics["revenue"], metrics["profit"]) == (107, 80, -27)
    assert (KIND.verify(network, plan), metrics["profit_bound"]) == (27, 1)
    first, second = KIND.write_solution(network, plan)["periods"]
    assert (first["stock"], second["stock"]) == ([lot("A", 10), lot("B", 5)], [])
    assert first["routes"] == [{"plant": "P", "stops": ["A", "B"], "load": 30, "cost": 12}]


def test_stock_ages_and_the_mean_age_is_limited():
    products = [{"id": "product", "shelf_life": 1}]
    plan = best_plan(age=0)
    plan["periods"][1]["sales"] = [lot("A", 10, age=1), lot("B", 5, age=1)]
    network = network_of(corner(products=products, max_mean_age=0.5))
    assert KIND.metrics(network, KIND.read_solution(network, plan), None)["mean_age"] == 0.5
    with pytest.raises(VerificationError, match=r"mean age is 0\.5, above 0\.4"):
        KIND.read_solution(network_of(corner(products=products, max_mean_age=0.4)), plan)


@pytest.mark.parametrize(
    ("instance", "plan", "fault"),
    [
        (corner(), best_plan(made=29), "period 1, P is 1 short"),
        (corner(), best_plan(to_first=19), "period 2, A is 1 short"),
        (corner(), best_plan(made=-30), "negative"),
        (corner(), routes("A"), "B gets a delivery but no visit"),
        (corner(), routes("ABA"), "A is visited more than once"),
        (corner(), routes("A", "B"), "P sends 2 vehicles but has 1"),
        (corner(), routes("AB", ""), "no stops"),
        (corner(), routes("AP"), "'P', in routes, does not fit"),
        (corner(), changed(sales=[lot("A", 10)]), "B sells 0 of 'product', but needs 5"),
        (corner(), changed(outsourced=[lot("A", 1)]), "no outsourcing cost"),
        (corner(), changed(stock=[lot("A", 10)]), "stock of B is misstated"),
        (corner(), changed(routes=[{"plant": "P", "stops": ["A", "B"], "cost": 9}]), "12 is right"),
        (corner(), changed(routes=7), "malformed"),
        (corner(), {"periods": []}, "0 of 2 periods"),
        (corner(vehicle_capacity=29), best_plan(), "carries 30, above its capacity of 29"),
        (corner({"capacity": [29, 99]}), best_plan(), "makes 30, above its capacity of 29"),
        (corner(first={"storage": 9}), best_plan(), "A holds 10, above its storage of 9"),
        (corner(second={"window": [0, 6]}), best_plan(), "reaches B at 7, after it closes at 6"),
        (
            corner({"window": [0, 14]}, {"window": [4, 9]}, {"service_time": 2}),
            best_plan(),
            "is back at 15, but P closes at 14",
        ),
        (corner(products=FRESH), best_plan(age=0), "period 2, A is 10 short .* at age 0"),
    ],
)
def test_the_verifier_rejects(instance, plan, fault):
    with pytest.raises(VerificationError, match=fault):
        KIND.read_solution(network_of(instance), plan)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (corner(first={"demand": [1]}), r"customers\[0\].demand: .* each period \(2\), but got 1"),
        (corner(first={"demand": {"soup": 1}}), "'soup' is not one of the products"),
        (corner(first={"demand": -1}), r"customers\[0\].demand: expected `int` >= 0"),
        (corner(first={"price": [2, 1]}), r"price: .* each age \(1\)"),
        (corner(first={"id": "P"}), r"plants\[0\].id: duplicate id 'P'"),
        (corner(second={"window": [5, 4]}), r"customers\[1\].window: it closes before"),
        (corner({"colour": 1}), r"plants\[0\]: unknown field"),
        (corner(max_mean_age=1), "max_mean_age: no product has a shelf life"),
        (
            corner(products=[FRESH[0] | {"packages": [{"id": "tin", "shelf_life": 9}]}]),
            "not both",
        ),
    ],
)
def test_a_bad_instance_is_refused(instance, message):
    with pytest.raises(InputError, match=message):
        network_of(instance)


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (corner({"capacity": [20, 9]}), "period 2, production is 1 short .* capacity of 9"),
        (corner({"capacity": [99, 0]}, products=FRESH), "period 2, .* shelf life of 0"),
        (corner(vehicle_capacity=14), "period 1, deliveries are 1 short .* fleet of 1 .* of 14"),
        (corner(first={"demand": [0, 41]}), "period 2, A is 1 short .* storage of 10 .* of 30"),
        (corner(first={"initial_stock": 21}), "period 1, A still holds at least 11"),
        (corner(second={"window": [0, 4], "demand": [0, 5]}), "period 2, B needs a delivery"),
    ],
)
def test_an_infeasibility_names_its_period_and_capacity(instance, reason):
    assert re.search(reason, KIND.infeasibility(network_of(instance)))


def test_outsourcing_lifts_an_infeasibility():
    instance = corner({"capacity": 0}, products=[{"id": "product", "outsourcing_cost": 9}])
    assert KIND.infeasibility(network_of(instance)) is None


@pytest.mark.parametrize("shape", SHAPES)
def test_generated_instances_follow_their_seed_and_pass_the_quick_checks(shape):
    assert generated(shape, seed=1) == generated(shape, seed=1) != generated(shape, seed=2)
    for customers, periods in (1, 1), (11, 4), (60, 10):
        assert KIND.infeasibility(network_of(generated(shape, customers, periods))) is None
