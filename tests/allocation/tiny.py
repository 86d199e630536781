"""Tiny random instances, and a brute-force reference that shares no code with the product."""

import json
from collections import Counter
from itertools import product

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.validation import parse

RECIPES = "abcd"


def examples(count):
    """Settings for a property test that is the same on every run."""
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def day_of(instance):
    return Day.of(parse(json.dumps(instance).encode()))


@st.composite
def instances(draw, feasible=True):
    """Up to four factories and six orders, with every feature of the format.

    The rules are drawn around a hidden plan, which keeps all of them if ``feasible``.
    """
    random = draw(st.randoms(use_true_random=True))

    def some(items):
        return [item for item in items if random.random() < 0.7]

    def is_kept():
        return feasible or random.random() < 0.8

    names = [f"F{number}" for number in range(1, random.choice([1, 2, 2, 3, 3, 3, 4]) + 1)]
    homes = random.choices(names, k=random.choice([0, 1, 2, 3, 4, 5, 5, 6, 6, 6]))
    orders = []
    for number, home in enumerate(homes):
        recipes = random.choices(RECIPES, k=random.randint(1, 3))
        orders.append({"id": f"o{number}", "recipes": recipes, "real": random.random() < 0.7})
        if random.random() < 0.25:
            orders[-1]["factories"] = sorted({random.choice(names), *[home] * is_kept()})

    factories = []
    for name in names:
        own = [order for order, home in zip(orders, homes, strict=True) if home == name]
        load = len(own) if is_kept() else random.randint(0, len(orders) + 1)
        low, high = random.randint(0, load), load + random.randint(0, 2)
        capacities = None, load, load, {"min": low}, {"max": high}, {"min": low, "max": high}
        factories.append({"id": name, "capacity": random.choice(capacities)})
        if random.random() < 0.5:
            needed = [recipe for order in own for recipe in order["recipes"] if is_kept()]
            factories[-1]["recipes"] = sorted({*some(RECIPES), *needed})

    instance = {"kind": "allocation", "factories": factories, "orders": orders}
    if random.random() < 0.9:
        sites = [*names, "gone"]
        instance["previous"] = {
            "counts": {
                site: {recipe: random.randint(0, 3) for recipe in some([*RECIPES, "dropped"])}
                for site in some(sites)
            },
            "assignment": {order["id"]: random.choice(sites) for order in some(orders)},
        }
    return instance


def options(instance, order):
    """The ids of the factories that an order may go to."""
    return [
        factory["id"]
        for factory in instance["factories"]
        if set(order["recipes"]) <= set(factory.get("recipes", order["recipes"]))
        and factory["id"] in order.get("factories", [factory["id"]])
    ]


def limits(instance, factory):
    capacity = factory.get("capacity")
    if isinstance(capacity, int):
        return capacity, capacity
    return (capacity or {}).get("min", 0), (capacity or {}).get("max", len(instance["orders"]))


def feasible_plans(instance):
    """Every feasible plan, as a tuple of each order's factory id."""
    spans = {factory["id"]: limits(instance, factory) for factory in instance["factories"]}
    return [
        plan
        for plan in product(*(options(instance, order) for order in instance["orders"]))
        if all(low <= plan.count(name) <= high for name, (low, high) in spans.items())
    ]


def deviation(instance, plan):
    if "previous" not in instance:
        return 0
    change = Counter()
    for order, factory in zip(instance["orders"], plan, strict=True):
        change.update((factory, recipe) for recipe in order["recipes"])
    for factory, made in instance["previous"]["counts"].items():
        change.subtract({(factory, recipe): count for recipe, count in made.items()})
    return sum(map(abs, change.values()))


def optimum(instance):
    """The least deviation; None if the instance is infeasible."""
    return min((deviation(instance, plan) for plan in feasible_plans(instance)), default=None)
