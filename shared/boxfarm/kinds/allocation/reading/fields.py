"""The headers under which planners keep each field."""

from boxfarm.io.tables.headers import Field


def _with_ids(*nouns: str) -> str:
    endings = "", "id", "no", "number", "code", "ref", "reference"
    return ",".join(f"{noun} {ending}" for noun in nouns for ending in endings)


def _each(prefixes: str, nouns: str) -> str:
    return ",".join(
        f"{prefix} {noun}" for prefix in prefixes.split(",") for noun in nouns.split(",")
    )


FIELDS = {
    "order": Field(_with_ids("order"), _with_ids("box")),
    "id": Field("id", "name"),
    "recipes": Field(
        "recipe ids, item ids, recipe list, recipes, skus, "
        + _each("eligible, hosted, allowed, available", "recipes, items"),
        "items, products, meals, menu, recipe names",
    ),
    "recipe": Field(
        _with_ids("recipe", "item") + ", sku",
        _with_ids("product", "meal") + ", recipe name, item name",
    ),
    "quantity": Field("quantity, qty, count, recipe count", "units"),
    "real": Field("real, is real, order type, real order"),
    "simulated": Field("simulated, is simulated"),
    "eligible": Field(
        "eligible, eligibility, " + _each("eligible, allowed", "factories, sites, factory, site"),
        "factories, sites",
    ),
    "factory": Field(
        _with_ids("factory", "site") + "," + _each("allocated, assigned", "factory, site, to"),
        _with_ids("plant", "facility") + ", factory name, site name",
    ),
    "orders": Field("allocated orders, assigned orders, order ids", "orders"),
    "capacity": Field("capacity, exact capacity, daily capacity", "cap"),
    "min": Field(_each("min, minimum", ", capacity, orders, boxes") + ", capacity min"),
    "max": Field(_each("max, maximum", ", capacity, orders, boxes") + ", capacity max"),
}

ORDER = "order", "id"
FACTORY = "factory", "id"
RECIPES = "recipes", "recipe"
LIMITS = "capacity", "min", "max"
