"""The production instance as users write it. ``Network.of`` checks what types cannot express."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from boxfarm.kinds.schema import Id, Name, Strict

MAX_VALUE = 10**9
MAX_CUSTOMERS = 1_000
MAX_PLANTS = 20
MAX_PERIODS = 100
MAX_PRODUCTS = 50
MAX_PACKAGES = 10
# A model has a column for each period, plant, customer and grade.
MAX_CELLS = 1_000_000

Units = Annotated[int, Meta(ge=0, le=MAX_VALUE)]
Amount = Annotated[float, Meta(ge=0, le=MAX_VALUE)]
Coordinate = Annotated[float, Meta(ge=-MAX_VALUE, le=MAX_VALUE)]
ShelfLife = Annotated[int, Meta(ge=0, le=MAX_PERIODS)]

# One value, or one for each period or age; and either for every product, or by product.
UnitSeries = Units | tuple[Units, ...]
AmountSeries = Amount | tuple[Amount, ...]
UnitTable = UnitSeries | dict[Name, UnitSeries]
AmountTable = AmountSeries | dict[Name, AmountSeries]


class Package(Strict):
    """What a unit costs to pack, and for how many periods it can then be carried over."""

    id: Id
    shelf_life: ShelfLife
    cost: Amount = 0


class Product(Strict):
    """It keeps for ever, unless it has a shelf life or a choice of packages."""

    id: Id
    shelf_life: ShelfLife | None = None
    packages: Annotated[tuple[Package, ...], Meta(max_length=MAX_PACKAGES)] = ()
    outsourcing_cost: Amount | None = None


class Site(Strict, kw_only=True):
    id: Id
    x: Coordinate
    y: Coordinate
    storage: Units | None = None
    holding_cost: AmountTable = 0
    initial_stock: UnitTable = 0
    window: tuple[Amount, Amount] | None = None


class Plant(Site, kw_only=True):
    """Without a capacity, storage or number of vehicles, there is no such limit."""

    capacity: UnitSeries | None = None
    unit_cost: AmountTable = 0
    setup_cost: AmountTable = 0
    vehicles: Units | None = None


class Customer(Site, kw_only=True):
    """Its storage limits what is left after each period's sales."""

    demand: UnitTable
    price: AmountTable = 0
    service_time: Amount = 0


class Travel(Strict):
    """Cost and time for each unit of straight distance, which may first be rounded to a whole."""

    cost: Amount = 1
    time: Amount = 1
    rounded: bool = False


class ProductionInstance(Struct, forbid_unknown_fields=True, kw_only=True):
    """Plants that make, store and deliver what customers need in each period."""

    kind: Literal["production"] = "production"
    format: Literal[1] = 1
    periods: Annotated[int, Meta(ge=1, le=MAX_PERIODS)]
    vehicle_capacity: Annotated[int, Meta(ge=1, le=MAX_VALUE)]
    travel: Travel | None = None
    max_mean_age: Amount | None = None
    products: Annotated[tuple[Product, ...], Meta(max_length=MAX_PRODUCTS)] = ()
    plants: Annotated[tuple[Plant, ...], Meta(min_length=1, max_length=MAX_PLANTS)]
    customers: Annotated[tuple[Customer, ...], Meta(min_length=1, max_length=MAX_CUSTOMERS)]
