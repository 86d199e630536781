"""Small costed days whose best plans can be worked out by hand."""

MENU = [
    {"recipe": "curry", "ingredients": {"chicken": 1, "rice": 0.5}},
    {"recipe": "salad", "ingredients": {"lettuce": 1}},
]


def short_of_chicken():
    """Leeds has chicken for one curry, so the other is left out. York has closed."""
    return {
        "menu": MENU,
        "ingredients": [{"id": "chicken", "waste_cost": 180, "rush_cost": 60}],
        "factories": [
            {
                "id": "Leeds",
                "capacity": {"min": 3, "max": 5, "idle_cost": 200},
                "recipes": ["curry"],
                "stock": {"chicken": 2},
                "shipping": {"north": 12.5, "south": 55},
            },
            {"id": "Derby", "capacity": {"max": 0, "overtime_cost": 350}, "recipes": ["salad"]},
        ],
        "orders": [
            {"id": "A", "recipes": ["curry"], "portions": 2, "zone": "north"},
            {"id": "B", "recipes": ["curry"], "portions": 2, "zone": "south"},
            {"id": "C", "recipes": ["salad"], "real": False},
        ],
        "unplaced_cost": 3_000_000,
        "previous": {
            "counts": {"Leeds": {"curry": 2}, "York": {"salad": 1}},
            "ingredients": {"Leeds": {"chicken": 4, "rice": 2}, "York": {"lettuce": 3}},
        },
    }


def menu_only():
    return {
        "menu": MENU,
        "factories": [{"id": "Leeds"}],
        "orders": [{"id": "A", "recipes": ["curry", "curry"]}],
        "previous": {"counts": {"Leeds": {"salad": 1}}},
    }
