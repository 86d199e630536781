"""The production instance as users write it. ``Network.of`` checks what types cannot express."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from boxfarm.io.limits import max_values
from boxfarm.kinds.routing import schema as routing
from boxfarm.kinds.routing.schema import Amount, VehicleTypes
from boxfarm.kinds.schema import Id, Name, Strict

MAX_VALUE = 10**9
MAX_CUSTOMERS = 1_000
MAX_PLANTS = 20
MAX_PERIODS = 100
MAX_PRODUCTS = 50
MAX_PACKAGES = 10
# A model has a column for each period, plant, customer and grade.
MAX_CELLS = 1_000_000
MAX_CUSTOMER_VALUES = 5 * MAX_CELLS
"""Stops the decoding of far too many cells. A customer has four tables, and a few other fields."""

Units = Annotated[int, Meta(ge=0, le=MAX_VALUE)]
Coordinate = Annotated[float, Meta(ge=-MAX_VALUE, le=MAX_VALUE)]
ShelfLife = Annotated[int, Meta(ge=0, le=MAX_PERIODS)]

# One value, or one for each period or age; and either for every product, or by product.
# Ages count from 0, so there may be one more of them than of periods.
UnitSeries = Units | Annotated[tuple[Units, ...], Meta(max_length=MAX_PERIODS + 1)]
AmountSeries = Amount | Annotated[tuple[Amount, ...], Meta(max_length=MAX_PERIODS + 1)]
UnitTable = UnitSeries | Annotated[dict[Name, UnitSeries], Meta(max_length=MAX_PRODUCTS)]
AmountTable = AmountSeries | Annotated[dict[Name, AmountSeries], Meta(max_length=MAX_PRODUCTS)]


class Package(Strict):
    """What a unit costs to pack, and for how many periods it can then be carried over."""

    id: Id
    """Unique among the product's packages."""
    shelf_life: ShelfLife
    """For how many periods a unit in it can be carried over."""
    cost: Amount = 0
    """Of packing one unit."""


class Product(Strict):
    """It keeps for ever, unless it has a shelf life or a choice of packages."""

    id: Id
    """Unique among the products."""
    shelf_life: ShelfLife | None = None
    """For how many periods a unit can be carried over; not together with packages."""
    packages: Annotated[tuple[Package, ...], Meta(max_length=MAX_PACKAGES)] = ()
    """The packages to choose from when a unit is made."""
    outsourcing_cost: Amount | None = None
    """Of a unit bought in at a customer; without it, the product cannot be."""


class Site(Strict, kw_only=True):
    id: Id
    """Unique among plants and customers together."""
    x: Coordinate | None = None
    """Eastwards, or the longitude. Optional if there are ``travel.distances``."""
    y: Coordinate | None = None
    """Northwards, or the latitude."""
    storage: Units | None = None
    """The most units, of all products together, left at the end of a period."""
    holding_cost: AmountTable = 0
    """For each unit left at the end of a period; a list is by age."""
    initial_stock: UnitTable = 0
    """Units at the start; a list is by age, and one figure is fresh."""
    window: tuple[Amount, Amount] | None = None
    """When it opens and closes, in every period."""


class Plant(Site, kw_only=True):
    """Without a capacity, storage or number of vehicles, there is no such limit."""

    capacity: UnitSeries | None = None
    """The most units made in a period, of all products together; a list is by period."""
    unit_cost: AmountTable = 0
    """Of making one unit; a list is by period."""
    setup_cost: AmountTable = 0
    """Paid for each product in each period in which it is made; a list is by period."""
    vehicles: Units | None = None
    """How many trips can leave in a period, unless there are vehicle types."""


class Customer(Site, kw_only=True):
    """Its storage limits what is left after each period's sales."""

    demand: UnitTable
    """Units that must be sold in a period; a list is by period."""
    price: AmountTable = 0
    """Earned for each unit sold; a list is by age."""
    service_time: Amount = 0
    """How long a visit takes."""


class Travel(routing.Travel):
    """Tables list the plants and then the customers. Without ``decimals``, nothing is rounded."""

    cost: Amount = 1
    """For each unit of distance. A vehicle type's own ``distance_cost`` is multiplied by it."""
    time: Amount = 1
    """For each unit of distance, at speed 1. It plays no part beside ``durations``."""
    rounded: bool = False
    """Whether each distance is first rounded to the nearest whole."""


class ProductionInstance(Struct, forbid_unknown_fields=True, kw_only=True):
    """Plants that make, store and deliver what customers need in each period."""

    kind: Literal["production"] = "production"
    """The kind of job."""
    format: Literal[1] = 1
    """The version of this format."""
    periods: Annotated[int, Meta(ge=1, le=MAX_PERIODS)]
    """How many are planned."""
    vehicle_capacity: Annotated[int, Meta(ge=1, le=MAX_VALUE)] | None = None
    """The most units on one trip, if all vehicles are alike."""
    vehicle_types: VehicleTypes = ()
    """In place of that, and of the plants' ``vehicles``. Their ``depot`` is a plant."""
    travel: Travel | None = None
    """By default, cost and time both equal the distance."""
    max_mean_age: Amount | None = None
    """A limit on the mean age of all the units sold, in periods."""
    products: Annotated[tuple[Product, ...], Meta(max_length=MAX_PRODUCTS)] = ()
    """By default there is one, which keeps for ever."""
    plants: Annotated[tuple[Plant, ...], Meta(min_length=1, max_length=MAX_PLANTS)]
    """Where goods are made, and vehicles start."""
    customers: Annotated[
        tuple[Customer, ...],
        Meta(min_length=1, max_length=MAX_CUSTOMERS),
        max_values(MAX_CUSTOMER_VALUES),
    ]
    """Where goods are sold."""
