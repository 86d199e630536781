"""Tiny days that mix all the costed fields, and their brute force, in exact arithmetic.

Nothing here uses the product's code.
"""

from collections import Counter
from fractions import Fraction
from itertools import product
from random import Random

RECIPES, INGREDIENTS, ZONES = ["r1", "r2", "r3", "r4"], ["a", "b", "c", "d"], ["north", "south"]


def instance(seed):
    """Each field is there about half of the time. Many of these days are infeasible."""
    random = Random(seed)
    scale = random.choice([1, 1, 0.5, 0.25, 0.01])

    def maybe(chance=0.5):
        return random.random() < chance

    def cost(most):
        return round(random.randint(0, most) * scale, 2)

    def some(names, chance):
        return [name for name in names if maybe(chance)]

    def quantities():
        return {name: random.choice([1, 1, 2, 3, 0.5]) for name in some(INGREDIENTS, 0.5)}

    names = [f"F{number}" for number in range(random.randint(1, 3))]
    sizes = random.choice([[1], [2], [2, 4]])
    orders = [
        {
            "id": f"o{number}",
            "recipes": random.choices(RECIPES, k=random.randint(1, 3)),
            "portions": random.choice(sizes),
            "real": maybe(0.8),
            **({"zone": random.choice(ZONES)} if maybe(0.7) else {}),
            **({"factories": [random.choice(names)]} if maybe(0.1) else {}),
        }
        for number in range(random.randint(0, 6))
    ]
    day = {"orders": orders, "factories": [{"id": name} for name in names], "move_cost": cost(5)}
    known = sorted({recipe for order in orders for recipe in order["recipes"]})
    if maybe(0.8):
        day["menu"] = [{"recipe": recipe, "ingredients": quantities()} for recipe in RECIPES]
        day["menu"] += [
            {"recipe": recipe, "portions": 4, "ingredients": quantities()}
            for recipe in some(RECIPES, 0.5)
        ]
        known = sorted({name for entry in day["menu"] for name in entry["ingredients"]})
    day["ingredients"] = [
        {"id": name, "waste_cost": cost(9), "rush_cost": cost(9)} for name in some(known, 0.6)
    ]
    for factory in day["factories"]:
        if maybe(0.3):
            factory["recipes"] = some(RECIPES, 0.85)
        if maybe():
            factory["stock"] = {name: random.randint(0, 40) / 2 for name in some(known, 0.5)}
        if maybe(0.4):
            zones = ZONES if factory["id"] == "F0" else some(ZONES, 0.8)
            factory["shipping"] = {zone: cost(12) for zone in zones}
        if maybe(0.7):
            low = random.randint(0, 2)
            factory["capacity"] = {"min": low, "max": low + random.randint(0, 4)}
            factory["capacity"] |= {
                end: cost(20) for end in some(["idle_cost", "overtime_cost"], 0.5)
            }
    if maybe(0.35):
        day["unplaced_cost"] = cost(60)
    if maybe(0.9):
        yesterdays = [*names, *some(["gone"], 0.3)]
        day["previous"] = {
            "counts": {name: {r: random.randint(0, 3) for r in RECIPES} for name in yesterdays},
            "assignment": {order["id"]: random.choice(yesterdays) for order in some(orders, 0.6)},
            "ingredients": {
                name: {each: random.randint(0, 24) / 2 for each in known} for name in yesterdays
            },
        }
    return day


def exact(number):
    return Fraction(str(number))


def needs(day, order):
    menu = {(e["recipe"], e.get("portions")): e["ingredients"] for e in day.get("menu", [])}
    total, portions = Counter(), order["portions"]
    for recipe in order["recipes"]:
        if (recipe, portions) in menu:
            total.update({name: exact(q) for name, q in menu[recipe, portions].items()})
        else:
            each = menu[recipe, None] if menu else {recipe: 1}
            total.update({name: exact(q) * portions for name, q in each.items()})
    return total


def options(day, order):
    """What the order costs wherever it may go. None is leaving it out."""
    was = day.get("previous", {}).get("assignment", {}).get(order["id"]) if order["real"] else None
    costs = {None: exact(day["unplaced_cost"])} if "unplaced_cost" in day else {}
    for factory in day["factories"]:
        name, fare = factory["id"], 0
        if "shipping" in factory and "zone" in order:
            fare = factory["shipping"].get(order["zone"])
        makes = set(order["recipes"]) <= set(factory.get("recipes", RECIPES))
        if makes and fare is not None and name in order.get("factories", [name]):
            costs[name] = exact(fare) + exact(day["move_cost"]) * (was not in (None, name))
    return costs


def plans(day):
    """Every plan that keeps the capacities, with its cost and by how much it breaks the stock."""
    choices = [options(day, order) for order in day["orders"]]
    needed = [needs(day, order) for order in day["orders"]]
    prices = {each["id"]: each for each in day["ingredients"]}
    found = {}
    for plan in product(*choices):
        cost = sum(choice[name] for choice, name in zip(choices, plan, strict=True))
        use, excess, fits = Counter(), 0, True
        for name, need in zip(plan, needed, strict=True):
            use.update({(name, each): amount for each, amount in need.items() if name})
        for factory in day["factories"]:
            span, load = factory.get("capacity", {"min": 0, "max": 99}), plan.count(factory["id"])
            for breach, end in (
                (span["min"] - load, "idle_cost"),
                (load - span["max"], "overtime_cost"),
            ):
                fits &= breach <= 0 or end in span
                cost += max(0, breach) * exact(span.get(end, 0))
            for each, most in factory.get("stock", {}).items():
                excess += max(0, use[factory["id"], each] - exact(most))
        if "previous" in day:
            for name, used in day["previous"]["ingredients"].items():
                use.subtract({(name, each): exact(amount) for each, amount in used.items()})
            for (_, each), change in use.items():
                unit = prices.get(each, {}).get("rush_cost" if change > 0 else "waste_cost", 1)
                cost += abs(change) * exact(unit)
        if fits:
            found[plan] = cost, excess
    return found
