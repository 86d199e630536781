"""Orders, as a frame of "id", "recipes", "real" and "factories" (those it is limited to).

It has "portions" and "zone" only if some order does.
"""

from collections.abc import Sequence

import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.tables.repeats import refuse_repeats
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import listed, quoted, yes_or_no
from boxfarm.kinds.allocation.reading.fields import ORDER
from boxfarm.kinds.allocation.reading.lines import as_lists, merged, recipe_lists
from boxfarm.kinds.allocation.reading.names import Known, distinct
from boxfarm.kinds.allocation.schema import MAX_RECIPES_IN_ORDER, Order

MAX_RECIPES_IN_DAY = 20_000_000
"""The most items that a column of quantities may expand to."""
IDS = pl.List(pl.String)

_REAL = {"real": True, "actual": True, "confirmed": True}
_REAL |= dict.fromkeys(["simulated", "sim", "forecast", "predicted", "synthetic"], False)
_EVERY = r"(?i)^(all|any|\*)$"


def orders_of(orders: Sequence[Order]) -> pl.DataFrame:
    columns = {
        "id": [str(order.id) for order in orders],
        "recipes": [list(map(str, order.recipes)) for order in orders],
        "real": [order.real for order in orders],
        "factories": [None if o.factories is None else list(map(str, o.factories)) for o in orders],
    }
    frame = pl.DataFrame(
        columns, {"id": pl.String, "recipes": IDS, "real": pl.Boolean, "factories": IDS}
    )
    if any(order.portions != 1 for order in orders):
        frame = frame.with_columns(portions=pl.Series([order.portions for order in orders]))
    if any(order.zone is not None for order in orders):
        zones = [None if order.zone is None else str(order.zone) for order in orders]
        frame = frame.with_columns(zone=pl.Series(zones, dtype=pl.String))
    return frame


def read_orders(table: InputTable, known: Known, factories: Sequence[str] | None) -> pl.DataFrame:
    """``factories`` are the only ones that an order may name, if they are known yet."""
    columns = {}
    if table.has("real", "simulated"):
        columns["real"] = _real(table)
    if table.has("eligible"):
        columns["factories"] = _eligible(
            table, table.lists("eligible"), "eligible", known, factories
        )
    orders = read_boxes(table, known, **columns)
    if orders.is_empty():
        raise InputError("there are no orders below the header", table.place)
    if "real" not in columns or orders["real"].is_null().all():
        orders = orders.with_columns(real=True)
    elif (unsure := orders.filter(pl.col("real").is_null())).height:
        field = table.require("real", "simulated")
        raise table.fault(unsure["at"][0], "it is blank, which could mean yes or no", field)
    if "factories" not in columns:
        orders = orders.with_columns(factories=pl.lit(None, IDS))
    return orders.select("id", "recipes", "real", "factories")


def read_boxes(table: InputTable, known: Known, **columns: pl.Series) -> pl.DataFrame:
    """A row for each order: "id", "recipes", and its one value in each of ``columns``."""
    ids = table.ids(table.require(*ORDER))
    recipes = known.recipes.respelt(recipe_lists(table, ids, "order"), table.place)
    if table.has("quantity"):
        recipes = _repeated(table, recipes)
    boxes = merged(
        table, pl.DataFrame({"id": ids, "recipes": recipes, **columns}), "order", "recipes"
    )
    sizes = boxes["recipes"].list.len().fill_null(0)
    for is_bad, amount in (sizes == 0, "no"), (sizes > MAX_RECIPES_IN_ORDER, "over 1,000"):
        if (bad := boxes.filter(is_bad)).height:
            raise table.fault(bad["at"][0], f"order {quoted(bad['id'][0])} has {amount} recipes")
    return boxes


def with_eligibility(
    orders: pl.DataFrame, table: InputTable, known: Known, factories: Sequence[str] | None
) -> pl.DataFrame:
    """The orders, limited to the factories that a table of eligibility gives them."""
    ids = table.ids(table.require(*ORDER))
    table.skip("real", "simulated")
    if (field := table.require("eligible", "factory")) == "eligible":
        lists = table.lists(field)
    else:
        lists = as_lists(table.ids(field))
    if (lists.list.len() > 1).any():
        refuse_repeats(table, ids, "order")
    rows = pl.DataFrame({"id": ids, "allowed": _eligible(table, lists, field, known, factories)})
    rows = merged(table, rows, "order", "allowed")
    is_listed = orders["id"].is_in(rows["id"].implode())
    if not is_listed.any():
        raise InputError("none of its orders is among today's", table.place)
    if unknown := rows.join(orders, on="id", how="anti", maintain_order="left")["id"].to_list():
        table.warn(f"these orders are not among today's: {listed(unknown, 3)}")
    if unlisted := orders["id"].filter(~is_listed).to_list():
        table.warn(f"these orders are not listed, so it does not limit them: {listed(unlisted, 3)}")
    own, allowed = pl.col("factories"), pl.col("allowed")
    both = orders.join(rows.drop("at"), on="id", how="left", maintain_order="left")
    common = own.list.set_intersection(allowed).list.sort()
    return both.with_columns(factories=pl.coalesce(common, own, allowed)).drop("allowed")


def _eligible(
    table: InputTable, lists: pl.Series, field: str, known: Known, factories: Sequence[str] | None
) -> pl.Series:
    lists = known.factories.respelt(every_as_blank(table, lists, field), table.place)
    if factories is not None and (unknown := set(distinct(lists)).difference(factories)):
        name = min(unknown)
        cause = f"unknown factory {quoted(name)}; the factories are {listed(factories)}"
        table.refuse(lists.list.contains(name), cause, field)
    return lists


def every_as_blank(table: InputTable, lists: pl.Series, field: str) -> pl.Series:
    if table.holds_lists(field):
        return lists
    is_every = table.texts(field).str.contains(_EVERY).fill_null(False)
    return pl.select(pl.when(~is_every).then(lists)).to_series()


def _real(table: InputTable) -> pl.Series:
    field = table.require("real", "simulated")

    def is_real(text: str) -> bool:
        if text.casefold() in _REAL:
            return _REAL[text.casefold()]
        if "type" in table.header(field).casefold():
            raise InputError(f"{quoted(text)} is neither real nor simulated")
        return yes_or_no(text) == (field == "real")

    return table.series(field, is_real, pl.Boolean)


def _repeated(table: InputTable, recipes: pl.Series) -> pl.Series:
    table.refuse(
        table.texts("quantity").str.contains(r"^1[.,]000$"), "this could be 1 or 1000", "quantity"
    )
    quantities = table.whole_numbers("quantity", MAX_RECIPES_IN_ORDER)
    if quantities.has_nulls():
        row = table.row_number(quantities.is_null().arg_true()[0])
        table.warn(f"a blank quantity, as in row {row}, was read as 1")
        quantities = quantities.fill_null(1)
    if (quantities == 1).all():
        return recipes
    cause = "a quantity goes with one recipe, not a list; the column option quantity= ignores it"
    table.refuse((recipes.list.len() > 1) & (quantities != 1), cause, "quantity")
    if quantities.sum() > MAX_RECIPES_IN_DAY:
        raise InputError(f"the quantities add up to over {MAX_RECIPES_IN_DAY:,}", table.place)
    rows = pl.DataFrame({"recipes": recipes, "times": quantities})
    own = pl.col("recipes")
    is_one = (pl.col("times") == 1) | (own.list.len().fill_null(0) == 0)
    return rows.select(
        pl.when(is_one).then(own).otherwise(own.list.first().repeat_by("times"))
    ).to_series()
