"""The headers under which planners keep each field, and the cells under them."""

import math

import polars as pl

from boxfarm.io.tables.headers import Field
from boxfarm.io.tables.repeats import refuse_repeats
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.units import Unit
from boxfarm.kinds.compartments.schema import MAX_COUNT
from boxfarm.kinds.routing.reading.fields import FIELDS as SHARED
from boxfarm.kinds.routing.reading.fields import Measured
from boxfarm.kinds.routing.reading.measures import LOADS
from boxfarm.kinds.routing.reading.tables import load_cells

FIELDS = {
    "suborder": Field("suborder, suborder id, suborder no", "pallet, pallet id, cage, cage id"),
    "customer": Field("customer, customer id, customer no", "shop, shop id, store, store id"),
    "product": Field("product, product id, product type"),
    "configuration": Field("configuration, configuration id, config", "layout"),
    "id": Field("id", "name"),
    "size": Field("size", "volume, weight, demand"),
    "closes": Field(f"{SHARED['closes'].usual},due date", "until"),
    "temperature": Field("temperature, temperature regime, temp"),
    "contaminates": Field("contaminates, contamination, conflicts, incompatible with"),
}
MEASURED = {
    "size": Measured(LOADS, unless=("capacity", "x", "latitude", "temperature")),
}


def sizes(table: InputTable, field: str, unit: Unit | None) -> list[int]:
    rounded = math.floor if field == "capacity" else math.ceil
    values = pl.Series(load_cells(table, field).loads(unit, MAX_COUNT, rounded), dtype=pl.Int64)
    table.refuse(values.fill_null(0) == 0, "it should be a whole number from 1 up", field)
    return values.to_list()


def temperatures(table: InputTable) -> list[str]:
    return table.ids("temperature").str.to_lowercase().to_list()


def unique_ids(table: InputTable, noun: str) -> pl.Series:
    ids = table.ids(table.require(noun, "id"))
    refuse_repeats(table, ids, noun)
    return ids
