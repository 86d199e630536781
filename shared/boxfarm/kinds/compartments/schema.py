"""The multi-compartment instance as users write it, and the checks that types cannot express."""

from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.json import decode
from boxfarm.io.limits import max_values
from boxfarm.kinds.routing import schema as routing
from boxfarm.kinds.routing.schema import Amount, Speed, Travel, VehicleTerms
from boxfarm.kinds.schema import Id, Name, Strict, check_unique

MAX_CUSTOMERS = 2_000
MAX_SUBORDERS = 50_000
MAX_CONFIGURATIONS = 500
MAX_TEMPERATURES = 20
# The solvers hold sets of products as the bits of an integer, and try every set of compartments.
MAX_PRODUCTS = 60
MAX_COMPARTMENTS = 8
MAX_CONTAMINATIONS = 10_000
"""More than every pair of products, listed both ways."""
MAX_CUSTOMER_VALUES = 10 * (MAX_CUSTOMERS + MAX_SUBORDERS)
"""Stops the decoding of far too many suborders. Their exact number is checked afterwards."""
MAX_COUNT = 1_000_000_000
"""The largest size, capacity or fleet."""
MAX_COORDINATE = 10_000_000

Size = Annotated[int, Meta(ge=1, le=MAX_COUNT)]
Coordinate = Annotated[float, Meta(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]


class Depot(Strict):
    """Lorries load for ``service`` from when it opens, and are back by the time it closes."""

    x: Coordinate | None = None
    """Eastwards, or the longitude. Optional if there are ``travel.distances``."""
    y: Coordinate | None = None
    """Northwards, or the latitude."""
    opens: Amount = 0
    """When loading starts."""
    closes: Amount | None = None
    """The latest return; None for no limit."""
    service: Amount = 0
    """How long loading takes."""


class Suborder(Strict):
    """A pallet or cage of one product. It rides whole, in one compartment."""

    id: Id
    """Unique among the suborders of all customers."""
    product: Id
    """The id of its product."""
    size: Size
    """The room that it takes, in the unit of the capacities."""


class Customer(Strict):
    """Each visit starts between ``opens`` and ``closes``, and takes ``service``."""

    id: Id
    """Unique among the customers."""
    x: Coordinate | None = None
    """Eastwards, or the longitude. Optional if there are ``travel.distances``."""
    y: Coordinate | None = None
    """Northwards, or the latitude."""
    suborders: Annotated[tuple[Suborder, ...], Meta(max_length=MAX_SUBORDERS)] = ()
    """What it is to receive. A customer with none is not visited."""
    opens: Amount = 0
    """The earliest start of a visit."""
    closes: Amount | None = None
    """The latest start of a visit; None for no limit."""
    service: Amount = 0
    """How long each visit takes, whatever is unloaded."""


class Product(Strict):
    id: Id
    """Unique among the products."""
    temperature: Name
    """Any name. The product rides only in compartments of this temperature."""


class Compartment(Strict):
    temperature: Name
    """The temperature of the products that it takes."""
    capacity: Size
    """The most that the sizes of its suborders may add up to."""


class Configuration(VehicleTerms):
    """One way to set a lorry's bulkheads. With a count or costs, it is a type of vehicle."""

    id: Id
    """Unique among the configurations."""
    compartments: Annotated[
        tuple[Compartment, ...], Meta(min_length=1, max_length=MAX_COMPARTMENTS)
    ]
    """In the order in which results list them."""


class Fleet(Strict):
    """Lorries that can each take any configuration. No ``vehicles`` means as many as needed."""

    vehicles: Size | None = None
    """How many lorries may be used, of all configurations together."""
    speed: Speed = 1
    """The default of ``travel.speed``."""


class CompartmentsInstance(Strict):
    """A depot's customers for one day, and the ways in which its lorries can be divided."""

    kind: Literal["compartments"]
    """The kind of job."""
    depot: Depot
    """Where every trip starts and ends."""
    customers: Annotated[
        tuple[Customer, ...],
        Meta(min_length=1, max_length=MAX_CUSTOMERS),
        max_values(MAX_CUSTOMER_VALUES),
    ]
    """The places to serve, with their suborders."""
    products: Annotated[tuple[Product, ...], Meta(min_length=1, max_length=MAX_PRODUCTS)]
    """The products that suborders may name."""
    configurations: Annotated[
        tuple[Configuration, ...], Meta(min_length=1, max_length=MAX_CONFIGURATIONS)
    ]
    """The configurations from which each lorry takes one."""
    contamination: Annotated[tuple[tuple[Id, Id], ...], Meta(max_length=MAX_CONTAMINATIONS)] = ()
    """Pairs of product ids that may not share a compartment."""
    fleet: Fleet | None = None
    """None for as many lorries as needed, at speed 1."""
    travel: Travel | None = None
    """None for straight lines, rounded to two decimals."""
    format: Literal[1] = 1
    """The version of this schema."""

    @property
    def full_travel(self) -> Travel:
        """``travel``, with the fleet's speed."""
        travel, speed = self.travel or Travel(), (self.fleet or Fleet()).speed
        return (
            travel
            if travel.speed or travel.durations or speed == 1
            else replace(travel, speed=speed)
        )


def parse(document: bytes) -> CompartmentsInstance:
    instance = decode(document, CompartmentsInstance)
    for field in "customers", "products", "configurations":
        entries = enumerate(getattr(instance, field))
        check_unique((f"{field}[{index}]", entry.id) for index, entry in entries)
    products = {str(product.id) for product in instance.products}
    _check_temperatures(instance)
    _check_sites(instance)
    _check_suborders(instance, products)
    _check_contamination(instance, products)
    return instance


def _check_temperatures(instance: CompartmentsInstance) -> None:
    names = {each.temperature for layout in instance.configurations for each in layout.compartments}
    names |= {product.temperature for product in instance.products}
    if len(names) > MAX_TEMPERATURES:
        cause = (
            f"they and the products have {len(names)} temperatures, of {MAX_TEMPERATURES} at most"
        )
        raise InputError(cause, "configurations")


def _check_sites(instance: CompartmentsInstance) -> None:
    sites: dict[str, Depot | Customer] = {"depot": instance.depot}
    sites |= {f"customers[{index}]": each for index, each in enumerate(instance.customers)}
    for place, site in sites.items():
        routing.check_window(site.opens, site.closes, f"{place}.closes")
    places = {place: (site.x, site.y) for place, site in sites.items()}
    routing.check_travel(instance.travel or Travel(), places, "the depot and the customers")


def _check_suborders(instance: CompartmentsInstance, products: set[str]) -> None:
    count = sum(len(customer.suborders) for customer in instance.customers)
    if not 1 <= count <= MAX_SUBORDERS:
        cause = f"they have {count:,} suborders, and should have 1 to {MAX_SUBORDERS:,}"
        raise InputError(cause, "customers")
    suborders = {
        f"customers[{index}].suborders[{number}]": suborder
        for index, customer in enumerate(instance.customers)
        for number, suborder in enumerate(customer.suborders)
    }
    check_unique((place, suborder.id) for place, suborder in suborders.items())
    for place, suborder in suborders.items():
        if str(suborder.product) not in products:
            cause = f"suborder {suborder.id!r} is of the unknown product {suborder.product!r}"
            raise InputError(cause, f"{place}.product")


def _check_contamination(instance: CompartmentsInstance, products: set[str]) -> None:
    for index, pair in enumerate(instance.contamination):
        names, place = set(map(str, pair)), f"contamination[{index}]"
        if unknown := names - products:
            raise InputError(f"unknown product {min(unknown)!r}", place)
        if len(names) == 1:
            raise InputError(f"product {pair[0]!r} cannot contaminate itself", place)
