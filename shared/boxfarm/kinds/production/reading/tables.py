"""An instance from tables, which are files of their own or the sheets of one workbook."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict

from boxfarm.errors import InputError
from boxfarm.io.tables.repeats import refuse_repeats
from boxfarm.io.tables.sources import Role
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import quoted
from boxfarm.io.uploads import Extras, Upload
from boxfarm.kinds.production.goods import SOLE_PRODUCT
from boxfarm.kinds.production.reading import fields
from boxfarm.kinds.production.reading.demand import (
    demand_cells,
    holds_demand,
    period_word,
    read_demand,
)
from boxfarm.kinds.production.reading.products import Costs, costs_in, read_products
from boxfarm.kinds.production.schema import (
    MAX_CUSTOMERS,
    MAX_PLANTS,
    MAX_PRODUCTS,
    MAX_VALUE,
    Customer,
    Plant,
    Product,
    ProductionInstance,
    Travel,
)
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.matrices import RoadTables
from boxfarm.kinds.routing.reading.measures import LOADS
from boxfarm.kinds.routing.reading.tables import (
    Cells,
    Sources,
    check_count,
    ids_among,
    load_cells,
    load_unit,
    read_places,
)
from boxfarm.kinds.routing.reading.times import read_hours, settle_times
from boxfarm.kinds.routing.reading.vehicles import read_types, told_apart
from boxfarm.kinds.routing.schema import MAX_VEHICLE_TYPES, VehicleType

Site = dict[str, Any]
"""The fields of a plant or a customer."""


def _is_fleet(table: InputTable) -> bool:
    is_plant = table.has("x", "latitude", "setup_cost", "unit_cost", "storage")
    return (
        table.has("vehicles")
        and table.has("capacity")
        and not is_plant
        and (table.has("vehicle_type") or not table.has("plant"))
    )


def _is_stock(table: InputTable) -> bool:
    return (
        table.has("product") and table.has("initial_stock") and table.has("id", "customer", "plant")
    )


_ROLES: dict[str, Role] = {
    "customers": lambda table: table.has("customer") and not table.has("product"),
    "plants": lambda t: t.has("plant") and not t.has("customer", "product") and not _is_fleet(t),
    "products": lambda table: table.has("product") and not _is_stock(table),
    "stock": _is_stock,
    "fleet": _is_fleet,
}
_BEARINGS = {
    "customers": fields.OF_CUSTOMERS,
    "plants": fields.OF_PLANTS,
    "products": fields.OF_PRODUCTS,
    "fleet": fields.OF_FLEET,
}


def read_tables(file: Upload, extras: Extras) -> tuple[ProductionInstance, Units, list[str]]:
    """The instance, its units, and the warnings about it."""
    sources = Sources(extras, fields.FIELDS, "demand=Units", fields.MEASURED)
    lines = sources.table(file, holds_demand, "the demand")
    lines.take_as("the demand", is_main=True, adds_up=False)
    lines.expect(*fields.OF_DEMAND)
    sheets = [table for table in sources.tables(file) if table is not lines]
    tables = {}
    for name, role in _ROLES.items():
        if table := sources.extra(name, role, sheets):
            tables[name] = table
            table.take_as(f"the {name}")
            table.expect(*(each for each in _BEARINGS.get(name, ()) if each.field not in extras))
        elif name in ("customers", "plants"):
            raise InputError(f"{file.name} should hold the demand, and needs this table too", name)
    if not (fleet := tables.get("fleet")) and "vehicle_capacity" not in extras:
        raise InputError("its tables need --fleet FILE, or else --vehicle-capacity N", file.name)
    is_sized = fleet and "vehicle_capacity" not in extras
    capacities = load_cells(fleet, "capacity") if fleet and is_sized else None
    demands, roads = demand_cells(lines), RoadTables(sources, sheets)
    units = Units(load=load_unit(demands, capacities), bare_load=demands.unit)
    products, costs = (
        read_products(tables["products"], units, period_word(lines))
        if "products" in tables
        else (_named(lines), {})
    )
    names = [str(each.id) for each in products] or [SOLE_PRODUCT]
    reader = _Sites(names, costs, units, needs_places=not roads.has_distances)
    plants, customers = (
        reader.plants(tables["plants"], fleet),
        reader.customers(tables["customers"]),
    )
    if "stock" in tables:
        _add_stock(tables["stock"], plants | customers, names, units)
    demand, periods = read_demand(lines, list(customers), names, units)
    travel = roads.travel(
        [*plants, *customers], units, are_degrees=bool(reader.are_degrees), depots=len(plants)
    )
    instance = ProductionInstance(
        periods=periods,
        vehicle_types=_types(fleet, units, extras, list(plants)) if fleet else (),
        travel=Travel(**asdict(travel)),
        products=products,
        plants=tuple(Plant(**site) for site in plants.values()),
        customers=tuple(
            Customer(**site, demand={at: tuple(own) for at, own in demand.get(name, {}).items()})
            for name, site in customers.items()
        ),
    )
    sources.check_columns()
    return instance, units, sources.warnings()


class _Sites:
    """Reads the plants and then the customers, each by id."""

    def __init__(
        self, products: list[str], costs: Costs, units: Units, *, needs_places: bool
    ) -> None:
        self._products, self._costs, self._units = products, costs, units
        self._needs_places, self._taken = needs_places, set[str]()
        self.are_degrees: bool | None = None

    def plants(self, table: InputTable, fleet: InputTable | None) -> dict[str, Site]:
        columns = {"capacity": _quantities(table, "capacity", self._units)}
        if table.has("vehicles") and fleet:
            raise InputError(
                "the fleet's table counts the vehicles; leave this column out",
                table.place_of(None, "vehicles"),
            )
        if table.has("vehicles"):
            columns["vehicles"] = table.whole_numbers("vehicles", MAX_VALUE).to_list()
        return self._read(table, "plant", MAX_PLANTS, columns, ("unit_cost", "setup_cost"))

    def customers(self, table: InputTable) -> dict[str, Site]:
        return self._read(table, "customer", MAX_CUSTOMERS, {}, ("price",))

    def _read(
        self, table: InputTable, noun: str, most: int, own: dict[str, Any], costs: Sequence[str]
    ) -> dict[str, Site]:
        ids = table.ids(table.require(noun, "id"))
        refuse_repeats(table, ids, noun)
        check_count(table, len(ids), most, f"{noun}s")
        table.refuse(ids.is_in(self._taken), lambda at: f"{quoted(ids[at])} is a plant too")
        self._taken.update(ids)
        columns = own | self._places(table) | self._hours(table, noun) | {"id": ids.to_list()}
        columns |= {
            field: _quantities(table, field, self._units) for field in ("storage", "initial_stock")
        }
        if len(self._products) > 1 and any(columns["initial_stock"]):
            cause = "there are several products, so give each one's in --stock"
            raise InputError(cause, table.place_of(None, "initial_stock"))
        for field in *costs, "holding_cost":
            usual = self._costs.get(field)
            columns[field] = [
                usual if each is None else each for each in costs_in(table, field, self._units)
            ]
        return {
            name: {
                field: column[row] for field, column in columns.items() if column[row] is not None
            }
            for row, name in enumerate(ids)
        }

    def _places(self, table: InputTable) -> dict[str, Any]:
        places = read_places(table, MAX_VALUE, self._units.distance, are_needed=self._needs_places)
        if places.points[0][0] is not None:
            if self.are_degrees not in (None, places.are_degrees):
                raise InputError(
                    "either it or the plants have x and y where the other has degrees", table.place
                )
            self.are_degrees, self._units.distance = places.are_degrees, places.unit
        return dict(zip("xy", zip(*places.points, strict=True), strict=True))

    def _hours(self, table: InputTable, noun: str) -> dict[str, Any]:
        settle_times(table, is_lenient=True)
        if noun == "plant":
            table.assign("service")
        hours = read_hours(table, self._units)
        windows = [
            (opens, MAX_VALUE if end is None else end) if opens or end is not None else None
            for opens, end, _ in hours
        ]
        return {"window": windows, "service_time": [service or None for *_, service in hours]}


def _quantities(table: InputTable, field: str, units: Units) -> list[int | None]:
    if not table.has(field):
        return [None] * table.height
    cells = load_cells(table, field)
    if not cells.unit and units.bare_load and units.bare_load != units.load:
        cells = Cells(table, [field], LOADS, units.bare_load.name)
    cells.compare(units.load, "the demands")
    return cells.loads(units.load, MAX_VALUE, int)


def _named(demand: InputTable) -> tuple[Product, ...]:
    """Without a table of their own, the products are those that are demanded."""
    names = (
        demand.ids("product").unique(maintain_order=True).to_list() if demand.has("product") else []
    )
    check_count(demand, len(names) or 1, MAX_PRODUCTS, "products")
    return tuple(map(Product, names))


def _add_stock(
    table: InputTable, sites: dict[str, Site], products: list[str], units: Units
) -> None:
    owners = ids_among(table, table.require("id", "customer", "plant"), list(sites), "sites")
    quantities = _quantities(table, table.require("initial_stock", "demand"), units)
    lots = zip(
        owners,
        ids_among(table, "product", products, "products"),
        quantities,
        strict=True,
    )
    for row, (owner, product, amount) in enumerate(lots):
        stock = sites[owner].setdefault("initial_stock", {})
        if not isinstance(stock, dict) or product in stock:
            raise table.fault(
                row, f"the stock of {quoted(product)} at {quoted(owner)} is given twice"
            )
        stock[product] = amount or 0


def _types(
    table: InputTable, units: Units, extras: Extras, plants: list[str]
) -> tuple[VehicleType, ...]:
    if table.has("plant"):
        table.assign("depot", *table.positions("plant"))
    types = read_types(table, units, extras, plants)
    check_count(table, len(set(map(repr, types))), MAX_VEHICLE_TYPES, "vehicle types")
    if len(plants) > 1 and any(each.count and each.depot is None for each in types):
        table.warn(f"vehicles that name no plant were counted at each of the {len(plants)}")
    for row, each in enumerate(types):
        if each.capacity % 1:
            raise table.fault(row, "it should be a whole number of units", "capacity")
    return told_apart(table, dict(enumerate(types)))
