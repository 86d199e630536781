"""Products, from a table with a row for each, or for each of its packages."""

from typing import Any

from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import quoted
from boxfarm.kinds.production.reading.demand import time_word
from boxfarm.kinds.production.schema import (
    MAX_PACKAGES,
    MAX_PERIODS,
    MAX_PRODUCTS,
    Package,
    Product,
)
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.tables import amounts, check_count

COSTS = "unit_cost", "setup_cost", "holding_cost", "price"
"""Each may be a product's, for every site that does not state its own."""

Costs = dict[str, dict[str, float]]
"""By field and product."""


def costs_in(table: InputTable, field: str, units: Units) -> list[float | None]:
    """All but a setup's are for each unit, and so are converted with the loads."""
    is_per_unit = table.has(field) and field != "setup_cost"
    return amounts(table, field, factor=units.per_load(table.header(field)) if is_per_unit else 1)


def read_products(
    table: InputTable, units: Units, period: str | None
) -> tuple[tuple[Product, ...], Costs]:
    """``period`` is what the demand calls one, such as "week"."""
    if table.has("shelf_life") and (word := time_word(table.header("shelf_life"))) not in (
        None,
        period,
    ):
        table.warn(f"a shelf life counts periods, so each period was taken as a {word}")
    ids = table.ids(table.require("product", "id")).to_list()
    check_count(table, len(set(ids)), MAX_PRODUCTS, "products")
    blank: list[Any] = [None] * table.height
    lives = (
        table.whole_numbers("shelf_life", MAX_PERIODS).to_list()
        if table.has("shelf_life")
        else blank
    )
    names = table.ids("package", may_be_blank=True).to_list() if table.has("package") else blank
    costs: Costs = {}
    for field in *COSTS, "outsourcing_cost":
        for row, value in enumerate(costs_in(table, field, units)):
            if (
                value is not None
                and costs.setdefault(field, {}).setdefault(ids[row], value) != value
            ):
                raise table.fault(row, f"an earlier row of {quoted(ids[row])} has another", field)
    packing = costs_in(table, "package_cost", units) if any(names) else blank
    products = []
    for name in dict.fromkeys(ids):
        rows = [row for row, each in enumerate(ids) if each == name]
        for row in rows[1:]:
            earlier = [names[each] for each in rows if each < row]
            if (
                not (names[row] and all(earlier))
                or names[row] in earlier
                or len(earlier) >= MAX_PACKAGES
            ):
                cause = f"may recur only with another package, of {MAX_PACKAGES} at most"
                raise table.fault(row, f"{quoted(name)} {cause}")
        for row in rows:
            if names[row] and lives[row] is None:
                raise table.fault(row, "a package needs a shelf life")
        packages = tuple(
            Package(names[at], lives[at], packing[at] or 0) for at in rows if names[at]
        )
        bought = costs.get("outsourcing_cost", {}).get(name)
        products.append(Product(name, None if packages else lives[rows[0]], packages, bought))
    return tuple(products), costs
