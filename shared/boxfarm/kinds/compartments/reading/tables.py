"""An instance from four tables, which are files of their own or the sheets of one workbook."""

from boxfarm.errors import InputError
from boxfarm.io.tables.sources import Role
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.units import Unit
from boxfarm.io.tables.values import listed, quoted
from boxfarm.io.uploads import Extras, Upload
from boxfarm.kinds.compartments import schema
from boxfarm.kinds.compartments.reading import bearings, fields
from boxfarm.kinds.compartments.schema import (
    Compartment,
    CompartmentsInstance,
    Configuration,
    Customer,
    Depot,
    Product,
    Suborder,
)
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.matrices import RoadTables
from boxfarm.kinds.routing.reading.tables import (
    DEPOT,
    Sources,
    check_count,
    ids_among,
    load_cells,
    load_unit,
    read_places,
    sounds_like_a_depot,
    spare_depot,
)
from boxfarm.kinds.routing.reading.times import read_hours, settle_times, site_fields
from boxfarm.kinds.routing.reading.vehicles import Terms, read_terms
from boxfarm.kinds.routing.schema import Travel

_ROLES: dict[str, Role] = {
    "customers": lambda table: (
        table.has("x", "latitude") or (table.has("customer") and not table.has("size"))
    ),
    "products": lambda table: table.has("temperature") and not table.has("capacity", "size"),
    "configurations": lambda table: table.has("temperature") and table.has("capacity"),
}


def read_tables(file: Upload, extras: Extras) -> tuple[CompartmentsInstance, Units, list[str]]:
    """The instance, its units, and the warnings about it."""
    sources = Sources(extras, fields.FIELDS, "size=Pallets", fields.MEASURED)
    lines = sources.table(file, lambda table: table.has("size"), "the suborders")
    lines.take_as("the suborders", is_main=True)
    lines.expect(*bearings.OF_SUBORDERS)
    sheets = [table for table in sources.tables(file) if table is not lines]
    tables = {}
    for name, role in _ROLES.items():
        if (table := sources.extra(name, role, sheets)) is None:
            raise InputError(
                f"{file.name} should hold the suborders, and needs this table too", name
            )
        table.take_as(f"the {name}")
        tables[name] = table
    spare_depot(tables["customers"], "customer", "id")
    tables["customers"].expect(*bearings.OF_CUSTOMERS)
    roads = RoadTables(sources, sheets)
    units = Units(
        load=load_unit(load_cells(lines, "size"), load_cells(tables["configurations"], "capacity"))
    )
    products, contamination = _products(tables["products"])
    names = [str(each.id) for each in products]
    tables["products"].expect(bearings.of_products(names))
    depot, customers, travel = _sites(tables["customers"], lines, names, units, roads)
    configurations = _configurations(tables["configurations"], units, extras)
    # --vehicles limits the total, which says it all only if there is one configuration.
    overruled = extras.keys() - {"vehicles"} if len(configurations) > 1 else extras.keys()
    tables["configurations"].expect(
        *(b for b in bearings.OF_CONFIGURATIONS if b.field not in overruled)
    )
    sources.check_columns()
    instance = CompartmentsInstance(
        "compartments", depot, customers, products, configurations, contamination, travel=travel
    )
    return instance, units, sources.warnings()


def _products(table: InputTable) -> tuple[tuple[Product, ...], tuple[tuple[str, str], ...]]:
    ids = fields.unique_ids(table, "product").to_list()
    check_count(table, len(ids), schema.MAX_PRODUCTS, "products")
    pairs = []
    lists = table.lists("contaminates").to_list() if table.has("contaminates") else []
    for index, others in enumerate(lists):
        for other in others or ():
            if other not in ids or other == ids[index]:
                cause = f"{quoted(other)} is not another of the products {listed(ids)}"
                raise table.fault(index, cause, "contaminates")
            pairs.append((ids[index], other))
    return tuple(map(Product, ids, fields.temperatures(table))), tuple(pairs)


def _configurations(table: InputTable, units: Units, extras: Extras) -> tuple[Configuration, ...]:
    """A count, cost or limit may stand in any of a configuration's rows, or in all of them."""
    layouts: dict[str, list[Compartment]] = {}
    stated: dict[str, Terms] = {}
    ids = table.ids(table.require("configuration", "id", "vehicle_type"))
    capacities = fields.sizes(table, "capacity", units.load)
    compartments = map(Compartment, fields.temperatures(table), capacities)
    rows = zip(ids, compartments, read_terms(table, units, extras), strict=True)
    for index, (name, compartment, terms) in enumerate(rows):
        layouts.setdefault(name, []).append(compartment)
        if len(layouts[name]) > schema.MAX_COMPARTMENTS:
            cause = f"configuration {quoted(name)} has over {schema.MAX_COMPARTMENTS} compartments"
            raise table.fault(index, cause)
        for field, value in terms.items():
            if stated.setdefault(name, {}).setdefault(field, value) != value:
                cause = f"an earlier row of configuration {quoted(name)} has another {field}"
                raise table.fault(index, cause, "vehicles" if field == "count" else field)
    check_count(table, len(layouts), schema.MAX_CONFIGURATIONS, "configurations")
    return tuple(
        Configuration(name, tuple(own), **stated.get(name, {})) for name, own in layouts.items()
    )


def _sites(
    table: InputTable, lines: InputTable, products: list[str], units: Units, roads: RoadTables
) -> tuple[Depot, tuple[Customer, ...], Travel]:
    ids = fields.unique_ids(table, "customer").to_list()
    customers = [name for name in ids if name.casefold() != DEPOT]
    if len(customers) != len(ids) - 1:
        raise InputError(f"it needs one row whose customer is {DEPOT!r}", table.place)
    check_count(table, len(customers), schema.MAX_CUSTOMERS, "customers")
    suborders = _suborders(lines, customers, products, units.load)
    places = read_places(table, schema.MAX_COORDINATE, are_needed=not roads.has_distances)
    units.distance, sites = places.unit, []
    settle_times(table, is_lenient=False)
    for row, (name, point, hours) in enumerate(
        zip(ids, places.points, read_hours(table, units), strict=True)
    ):
        if name.casefold() == DEPOT:
            depot = Depot(**site_fields(point, hours))
        elif name not in suborders and sounds_like_a_depot(name):
            advice = f"{bearings.ONE_DEPOT}; if it is a customer, rename it"
            raise table.fault(row, f"{quoted(name)} looks like a second depot. {advice}")
        else:
            sites.append(
                Customer(
                    name, suborders=tuple(suborders.get(name, ())), **site_fields(point, hours)
                )
            )
    return (
        depot,
        tuple(sites),
        roads.travel([DEPOT, *customers], units, are_degrees=places.are_degrees),
    )


def _suborders(
    table: InputTable, customers: list[str], products: list[str], load: Unit | None
) -> dict[str, list[Suborder]]:
    owners = ids_among(table, "customer", customers, "customers")
    check_count(table, len(owners), schema.MAX_SUBORDERS, "suborders")
    ids = (
        fields.unique_ids(table, "suborder").to_list()
        if table.has("suborder", "id")
        else [f"row {table.row_number(index)}" for index in range(len(owners))]
    )
    suborders: dict[str, list[Suborder]] = {}
    sizes = fields.sizes(table, "size", load)
    lines = map(Suborder, ids, ids_among(table, "product", products, "products"), sizes)
    for owner, suborder in zip(owners, lines, strict=True):
        suborders.setdefault(owner, []).append(suborder)
    return suborders
