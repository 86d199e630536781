"""One instance from a main file and its extras. An extra replaces that part of the main file."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

import msgspec
import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8
from boxfarm.io.json import decode
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import listed
from boxfarm.io.uploads import Upload, blaming, pairs_in
from boxfarm.kinds.allocation.reading import factories as factory_tables
from boxfarm.kinds.allocation.reading.capacity import Limits
from boxfarm.kinds.allocation.reading.names import Known, distinct, unrelated
from boxfarm.kinds.allocation.reading.orders import narrowed, orders_of, read_orders
from boxfarm.kinds.allocation.reading.previous import allocation_in, read_allocation
from boxfarm.kinds.allocation.reading.sources import (
    Sources,
    earlier,
    holds_eligibility,
    holds_factories,
    holds_orders,
    todays,
)
from boxfarm.kinds.allocation.schema import Allocation, Factory, Order


class _Written(msgspec.Struct):
    """A JSON instance, which may leave its factories to a table."""

    orders: tuple[Order, ...] = ()
    factories: tuple[Factory, ...] = ()


def assemble(file: Upload, sources: Sources) -> tuple[bytes, Known]:
    """The instance as JSON, and the names in it."""
    known = Known.of(sources.warn)
    fields: dict[str, object] = {}
    written, sheets = _Written(), []
    if file.is_json:
        with blaming(file.name):
            fields |= decode(document := as_utf8(file.data), dict[str, msgspec.Raw])
            written = decode(document, _Written)
    else:
        sheets = sources.tables(file)
    orders = orders_of(written.orders)
    _learn(known, orders, written.factories)
    # A lone table is the orders, whatever else its headers suggest.
    others = sheets if len(sheets) > 1 else []

    plants = sources.extra("factories", holds_factories, others)
    names = [str(factory.id) for factory in written.factories] or None
    if plants:
        names = distinct(factory_tables.factory_ids(known.prepared(plants), known))
    if sheets:
        orders = read_orders(_orders_table(file, sources), known, names)
    if limiting := sources.extra("eligibility", holds_eligibility, others):
        orders = narrowed(orders, known.prepared(limiting), known, names)
    if sheets or limiting:
        fields["orders"] = msgspec.Raw(orders.write_json().encode())
    recipes = distinct(orders["recipes"])

    factories: Sequence[Factory] = written.factories
    limits: dict[str, Limits] = {}
    if plants:
        factories, limits = factory_tables.read_factories(plants, known, recipes)
        _compare_menus(plants, factories, recipes)
    previous = None
    if upload := sources.file("previous"):
        previous = read_allocation(upload, sources, known)
    elif earlier(others):
        previous = allocation_in(earlier(others), known)

    capacities = pairs_in(sources.extras, "capacity", "F1=2500")
    is_implied = names is None
    if names is None:
        names = _implied_factories(file, orders, previous, capacities, known)
        factories = [Factory(name) for name in names]
    limits |= factory_tables.overrides(capacities, known, names)
    if is_implied and (unlimited := [name for name in names if name not in limits]):
        sources.warn(f"{file.name}: no table of factories sets a limit for {listed(unlimited)}")
    fields["factories"] = factory_tables.with_capacities(factories, limits, orders.height)
    if previous:
        fields["previous"] = previous
        for doubt in _doubts(previous, names, recipes):
            sources.warn(f"{(upload or file).name}: {doubt}")
    return msgspec.json.encode(fields), known


def _learn(known: Known, orders: pl.DataFrame, factories: Sequence[Factory]) -> None:
    """Take the spellings of a JSON instance as they are."""
    known.factories.add(str(factory.id) for factory in factories)
    known.recipes.add(distinct(orders["recipes"]))
    names = pl.Series([*known.factories.spellings, *known.recipes.spellings], dtype=pl.String)
    known.exact_ids = pl.concat([names, orders["id"]])


def _orders_table(file: Upload, sources: Sources) -> InputTable:
    """Where one sheet has the orders and another has them allocated, the first is meant."""
    plain = [t for t in todays(sources.tables(file)) if holds_orders(t) and not t.has("factory")]
    return plain[0] if len(plain) == 1 else sources.table(file, holds_orders, "today's orders")


def _implied_factories(
    file: Upload,
    orders: pl.DataFrame,
    previous: Allocation | None,
    named: Iterable[str],
    known: Known,
) -> list[str]:
    """Those that orders may go to or, if some order may go anywhere, all that are named."""
    names = distinct(orders["factories"])
    if orders["factories"].has_nulls():
        names += previous.counts if previous else []
        known.factories.add(names)
        known.factories.add(name for name in named if not known.factories.find(name))
        names += filter(None, map(known.factories.find, named))
    if not names:
        raise InputError("no factory is named; give a table of factories", file.name)
    return sorted(
        set(names), key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name)
    )


def _compare_menus(table: InputTable, factories: Sequence[Factory], recipes: Sequence[str]) -> None:
    ordered = set(recipes)
    idle = [str(each.id) for each in factories if each.recipes and ordered.isdisjoint(each.recipes)]
    if idle:
        table.warn(f"no order holds any of the recipes of {listed(idle)}")


def _doubts(previous: Allocation, factories: Sequence[str], recipes: Sequence[str]) -> list[str]:
    made = dict.fromkeys(chain.from_iterable(previous.counts.values()))
    about_factories = unrelated("factory", factories, previous.counts)
    if not about_factories and (gone := sorted(previous.counts.keys() - factories)):
        about_factories = f"today's factories do not include {listed(gone)}"
    return list(filter(None, [about_factories, unrelated("recipe", recipes, made)]))
