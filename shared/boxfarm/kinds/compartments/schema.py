"""The multi-compartment instance as users write it, and the checks that types cannot express."""

from typing import Annotated, Literal

from msgspec import Meta

from boxfarm.errors import InputError
from boxfarm.io.json import decode
from boxfarm.io.limits import max_values
from boxfarm.kinds.routing.geometry import Rounding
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
MAX_TIME = 1_000_000_000
"""The largest time, or entry of a travel table, in the user's units."""
MIN_SPEED, MAX_SPEED = 0.001, 1_000_000
"""In distance per unit of time."""

Size = Annotated[int, Meta(ge=1, le=MAX_COUNT)]
Coordinate = Annotated[float, Meta(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]
Time = Annotated[float, Meta(ge=0, le=MAX_TIME)]
Row = Annotated[tuple[Time, ...], Meta(max_length=MAX_CUSTOMERS + 1)]
Matrix = Annotated[tuple[Row, ...], Meta(max_length=MAX_CUSTOMERS + 1)]


class Depot(Strict):
    """Lorries load for ``service`` from when it opens, and are back by the time it closes."""

    x: Coordinate
    """The first coordinate, in units of distance."""
    y: Coordinate
    """The second coordinate."""
    opens: Time = 0
    """When loading starts."""
    closes: Time | None = None
    """The latest return; None for no limit."""
    service: Time = 0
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
    x: Coordinate
    """The first coordinate, in units of distance."""
    y: Coordinate
    """The second coordinate."""
    suborders: Annotated[tuple[Suborder, ...], Meta(max_length=MAX_SUBORDERS)]
    """What it is to receive. A customer with none is not visited."""
    opens: Time = 0
    """The earliest start of a visit."""
    closes: Time | None = None
    """The latest start of a visit; None for no limit."""
    service: Time = 0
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


class Configuration(Strict):
    """One way to set a lorry's bulkheads."""

    id: Id
    """Unique among the configurations."""
    compartments: Annotated[
        tuple[Compartment, ...], Meta(min_length=1, max_length=MAX_COMPARTMENTS)
    ]
    """In the order in which results list them."""


class Fleet(Strict):
    """Lorries that can each take any configuration. No ``vehicles`` means as many as needed."""

    vehicles: Size | None = None
    """How many lorries may be used."""
    speed: Annotated[float, Meta(ge=MIN_SPEED, le=MAX_SPEED)] = 1
    """Distance per unit of time. It is ignored if there are ``travel.durations``."""


class Travel(Strict):
    """Straight lines, unless there are tables, which list the depot and then the customers."""

    decimals: Annotated[int, Meta(ge=0, le=3)] = 2
    """The decimals to which each distance and time is kept."""
    rounding: Rounding = "nearest"
    """How distances and travel times are brought to those decimals."""
    distances: Matrix | None = None
    """(places, places): from the row to the column."""
    durations: Matrix | None = None
    """(places, places): travel times; by default, the distances over the speed."""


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


def parse(document: bytes) -> CompartmentsInstance:
    instance = decode(document, CompartmentsInstance)
    for field in "customers", "products", "configurations":
        entries = enumerate(getattr(instance, field))
        check_unique((f"{field}[{index}]", entry.id) for index, entry in entries)
    products = {str(product.id) for product in instance.products}
    _check_temperatures(instance)
    _check_windows(instance)
    _check_suborders(instance, products)
    _check_contamination(instance, products)
    _check_tables(instance.travel or Travel(), len(instance.customers) + 1)
    return instance


def _check_temperatures(instance: CompartmentsInstance) -> None:
    names = {each.temperature for layout in instance.configurations for each in layout.compartments}
    names |= {product.temperature for product in instance.products}
    if len(names) > MAX_TEMPERATURES:
        cause = (
            f"they and the products have {len(names)} temperatures, of {MAX_TEMPERATURES} at most"
        )
        raise InputError(cause, "configurations")


def _check_windows(instance: CompartmentsInstance) -> None:
    sites: dict[str, Depot | Customer] = {"depot": instance.depot}
    sites |= {f"customers[{index}]": each for index, each in enumerate(instance.customers)}
    for place, site in sites.items():
        if site.closes is not None and site.closes < site.opens:
            cause = f"it closes at {site.closes:.15g}, before it opens at {site.opens:.15g}"
            raise InputError(cause, f"{place}.closes")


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


def _check_tables(travel: Travel, size: int) -> None:
    for field, table in ("distances", travel.distances), ("durations", travel.durations):
        if table is not None and (len(table) != size or any(len(row) != size for row in table)):
            cause = f"it needs {size} rows of {size} numbers: the depot's, and each customer's"
            raise InputError(cause, f"travel.{field}")
