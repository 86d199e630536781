"""The worked example of planning by ingredient, which examples/kitchen holds as files.

Overnight, two pairs of customers have chosen each other's recipes. By recipe counts, their boxes
should change places. But they are of different sizes, and their old and new recipes share the meat,
so it is cheaper to leave them. Leeds is short of chicken, and Derby can work overtime.
"""

from collections import Counter

from boxfarm.kinds.allocation.menu import Dish, Menu
from boxfarm.kinds.allocation.schema import (
    Allocation,
    AllocationInstance,
    CapacityRange,
    Factory,
    Ingredient,
    MenuEntry,
    Order,
)
from boxfarm.kinds.allocation.serialise import as_number

PORTIONS = 2, 4
"""The sizes of box."""
RECIPES = {
    "chicken curry": {"chicken": (1, 2), "rice": (1, 2), "coconut milk": (1, 1), "onion": (1, 2)},
    "chicken fajitas": {"chicken": (1, 2), "tortillas": (1, 2), "pepper": (1, 2), "onion": (1, 1)},
    "chickpea curry": {
        "chickpeas": (1, 2),
        "rice": (1, 2),
        "coconut milk": (1, 1),
        "spinach": (1, 1),
    },
    "beef tacos": {"beef": (1, 2), "tortillas": (1, 2), "pepper": (1, 2), "tomato": (2, 3)},
    "beef ragu": {"beef": (1, 2), "pasta": (1, 2), "tomato": (3, 6), "onion": (1, 2)},
    "salmon pasta": {"salmon": (1, 2), "pasta": (1, 2), "spinach": (1, 1)},
}
"""By recipe and then by ingredient: the quantity in each size of box."""
COSTS = {
    "chicken": (2.4, 1.2),
    "beef": (2.8, 1.4),
    "salmon": (3.9, 2.0),
    "chickpeas": (0.1, 0.3),
    "rice": (0.05, 0.25),
    "pasta": (0.05, 0.25),
    "tortillas": (0.6, 0.3),
    "coconut milk": (0.1, 0.45),
    "onion": (0.1, 0.1),
    "pepper": (0.55, 0.3),
    "tomato": (0.2, 0.1),
    "spinach": (0.9, 0.45),
}
"""By ingredient: pounds for a unit that is wasted, and for one that is ordered late."""
NEAREST = {"North": "Leeds", "Midlands": "Derby", "West": "Bristol"}
"""By zone: the factory that packed all of its boxes yesterday."""
FARES = {"Leeds": (2.5, 3.1, 4.2), "Derby": (3.0, 2.5, 3.4), "Bristol": (4.2, 3.2, 2.5)}
"""By factory: pounds for a box to each of those zones."""
YESTERDAY = {
    1001: ("chicken curry, beef ragu", 2, "North"),
    1002: ("chicken fajitas, beef tacos", 4, "Midlands"),
    1003: ("chicken fajitas, beef ragu", 2, "West"),
    1004: ("beef ragu, salmon pasta", 2, "North"),
    1005: ("chicken curry, beef tacos", 4, "Midlands"),
    1006: ("chicken fajitas, beef ragu", 2, "West"),
    1007: ("chicken curry, chicken fajitas", 2, "North"),
    1008: ("chicken fajitas, salmon pasta", 2, "Midlands"),
    1009: ("chicken fajitas, beef ragu", 2, "West"),
    1010: ("chickpea curry, salmon pasta", 4, "North"),
    1011: ("chicken fajitas, beef tacos, salmon pasta", 2, "Midlands"),
    1012: ("chicken curry, chickpea curry, beef tacos", 2, "West"),
    1013: ("chicken fajitas, chickpea curry, salmon pasta", 2, "North"),
    1014: ("chicken curry, chicken fajitas, beef tacos", 4, "Midlands"),
    1015: ("chicken fajitas, beef tacos", 2, "West"),
    1016: ("beef ragu, salmon pasta", 2, "North"),
    1017: ("beef tacos, beef ragu", 2, "Midlands"),
    1018: ("chickpea curry, beef ragu", 2, "West"),
    1019: ("chicken curry, beef tacos", 2, "North"),
    1020: ("chicken curry, beef tacos", 2, "Midlands"),
    1021: ("chicken curry, chickpea curry", 2, "West"),
    1022: ("chicken fajitas, chickpea curry, beef ragu", 2, "North"),
    1023: ("beef tacos, salmon pasta", 2, "Midlands"),
    1024: ("chickpea curry, beef tacos", 2, "West"),
}
"""By order: its recipes, portions and zone."""
CHANGED = {
    1001: "chicken fajitas, beef tacos",
    1002: "chicken curry, beef ragu",
    1005: "chicken fajitas, beef ragu",
    1006: "chicken curry, beef tacos",
}
"""By order: its new recipes."""
CANCELLED = 1022, 1023, 1024
"""Orders that are gone today."""
NEW = {
    1025: ("chicken curry, beef tacos", 2, "North"),
    1026: ("chickpea curry, salmon pasta", 2, "Midlands"),
    1027: ("beef tacos, beef ragu", 2, "North"),
}
"""Orders that have come since, as in YESTERDAY."""


def kitchen() -> AllocationInstance:
    menu = tuple(
        MenuEntry(recipe, {name: each[size] for name, each in needs.items()}, portions)
        for recipe, needs in RECIPES.items()
        for size, portions in enumerate(PORTIONS)
    )
    fares = {name: dict(zip(NEAREST, row, strict=True)) for name, row in FARES.items()}
    meat_and_pulses = tuple(recipe for recipe in RECIPES if recipe != "salmon pasta")
    factories = (
        Factory("Leeds", CapacityRange(6, 9), stock={"chicken": 5}, shipping=fares["Leeds"]),
        Factory("Derby", CapacityRange(6, 8, overtime_cost=1.5), shipping=fares["Derby"]),
        Factory("Bristol", CapacityRange(6, 8), meat_and_pulses, shipping=fares["Bristol"]),
    )
    orders = tuple(
        Order(str(n), tuple(CHANGED.get(n, recipes).split(", ")), portions=portions, zone=zone)
        for n, (recipes, portions, zone) in (YESTERDAY | NEW).items()
        if n not in CANCELLED
    )
    costs = tuple(Ingredient(name, *each) for name, each in COSTS.items())
    return AllocationInstance(
        factories, orders, _yesterday(Menu(menu)), menu=menu, ingredients=costs
    )


def _yesterday(menu: Menu) -> Allocation:
    counts: dict[str, Counter[str]] = {factory: Counter() for factory in FARES}
    dishes: dict[str, Counter[Dish]] = {factory: Counter() for factory in FARES}
    for recipes, portions, zone in YESTERDAY.values():
        for recipe in recipes.split(", "):
            counts[NEAREST[zone]][recipe] += 1
            dishes[NEAREST[zone]][recipe, portions] += 1
    return Allocation(
        {factory: dict(made) for factory, made in counts.items()},
        {str(number): NEAREST[zone] for number, (_, _, zone) in YESTERDAY.items()},
        {f: {s: as_number(n) for s, n in used.items()} for f, used in menu.use(dishes).items()},
    )
