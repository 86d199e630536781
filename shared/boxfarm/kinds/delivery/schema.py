"""The delivery instance as users write it, and the checks that types cannot express."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from boxfarm.errors import InputError
from boxfarm.io.json import decode
from boxfarm.io.limits import max_values
from boxfarm.kinds.schema import Id, Strict, check_unique

MAX_CUSTOMERS = 5_000
"""The solvers hold a table of all distances, which grows with its square."""
MAX_DAYS = 366
MAX_PAST_DAYS = 10 * MAX_DAYS
MAX_PAST_ORDERS = 5_000_000
"""In the whole history. Each is three values."""
MAX_AMOUNT = 1_000_000_000
"""The largest demand, capacity, length or coordinate."""
MAX_DECIMALS = 4
MAX_FORECAST_DAYS = 7
MAX_LEG = 1_000_000_000
"""In units of the last decimal, so that a distance fits 32 bits."""
DEFAULT_DELAY = 1
"""The days that an order without a due day may wait."""
LEG_MARGIN = 3
"""No place may be over MAX_LEG / this from the depot, so that no leg can exceed MAX_LEG."""
MAX_NAME_LENGTH = 256
"""Of a day's name, in characters."""

Amount = Annotated[int, Meta(ge=0, le=MAX_AMOUNT)]
Capacity = Annotated[int, Meta(ge=1, le=MAX_AMOUNT)]
Length = Annotated[float, Meta(ge=0, le=MAX_AMOUNT)]
Coordinate = Annotated[float, Meta(ge=-MAX_AMOUNT, le=MAX_AMOUNT)]
Row = Annotated[tuple[Length, ...], Meta(max_length=MAX_CUSTOMERS + 1)]
Matrix = Annotated[tuple[Row, ...], Meta(max_length=MAX_CUSTOMERS + 1)]


class DeliveryDepot(Strict):
    x: Coordinate
    """Eastwards; the longitude if the instance is geographic."""
    y: Coordinate
    """Northwards; the latitude if the instance is geographic."""


class DeliveryOrder(Strict):
    """It goes out on a day from ``release`` to ``due``, by default the day after its release."""

    id: Id
    """Unique among the customers."""
    demand: Amount
    """The room that it takes, in the unit of the vehicles' capacity."""
    x: Coordinate | None = None
    """As the depot's. Optional if the instance has ``distances``."""
    y: Coordinate | None = None
    """As the depot's. Optional if the instance has ``distances``."""
    release: Amount = 0
    """The first day on which it may go out, counting from 0."""
    due: Amount | None = None
    """The last such day."""

    @property
    def last_day(self) -> int:
        return self.release + DEFAULT_DELAY if self.due is None else self.due


class DeliveryDay(Strict):
    """A day's fleet. No ``vehicles`` means as many as are needed."""

    capacity: Capacity
    """What one vehicle holds."""
    vehicles: Amount | None = None
    """The most routes; 0 closes the day."""
    max_length: Length | None = None
    """Of a route, in the unit of the distances. None is no limit."""
    name: Annotated[str, Meta(max_length=MAX_NAME_LENGTH)] = ""
    """Shown in reports, such as a date."""


class PastDay(Strict):
    """The x, y and demand of each order. What is not said of the fleet is as on the last day."""

    orders: tuple[tuple[Coordinate, Coordinate, Amount], ...]
    """Those released on the day."""
    vehicles: Amount | None = None
    """How many there were."""
    capacity: Capacity | None = None
    """What one of them held."""


class DeliveryInstance(Strict, omit_defaults=False):
    """Orders to deliver over some days. With a history, they may wait for days after those."""

    customers: Annotated[tuple[DeliveryOrder, ...], Meta(max_length=MAX_CUSTOMERS)]
    """One for each order."""
    days: Annotated[tuple[DeliveryDay, ...], Meta(min_length=1, max_length=MAX_DAYS)]
    """The known days, from day 0."""
    depot: DeliveryDepot | None = None
    """Where every route starts and ends. Optional if there are ``distances``."""
    distances: Annotated[
        Matrix | None,
        Meta(description="From each place to each: the depot, then the customers in order."),
    ] = None
    """From the row's place to the column's. None means straight lines."""
    geographic: Annotated[
        bool, Meta(description="x is longitude, y is latitude, and distances are in kilometres.")
    ] = False
    """Whether coordinates are degrees."""
    decimals: Annotated[int, Meta(ge=0, le=MAX_DECIMALS)] = 2
    """Each leg is rounded to so many."""
    excess_penalty: Annotated[
        Length | None, Meta(description="The cost of a unit of overload. None forbids overload.")
    ] = None
    """In units of distance, for each unit of a route's load above the capacity."""
    history: Annotated[
        tuple[PastDay, ...], Meta(max_length=MAX_PAST_DAYS), max_values(3 * MAX_PAST_ORDERS)
    ] = ()
    """Past days, from which those after the known ones are forecast."""
    forecast_days: Annotated[int, Meta(ge=1, le=MAX_FORECAST_DAYS)] = 3
    """How many days are forecast, if there is a history."""
    kind: Literal["delivery"] = "delivery"
    """The kind of job."""
    format: Literal[1] = 1
    """The version of this format."""


def parse(document: bytes) -> DeliveryInstance:
    instance = decode(document, DeliveryInstance)
    _check_customers(instance)
    if instance.distances is None:
        _check_coordinates(instance)
    else:
        _check_distances(instance, instance.distances)
    return instance


def timing_fault(customer: DeliveryOrder, num_days: int) -> tuple[str, str] | None:
    """The field and the cause, if the order's days make no sense."""
    name = f"customer {customer.id!r}"
    if customer.last_day < customer.release:
        return (
            "due",
            f"{name} is due on day {customer.due}, before its release on day {customer.release}",
        )
    if customer.release >= num_days:
        return (
            "release",
            f"{name} is released on day {customer.release}, after the last day, {num_days - 1}",
        )
    return None


def _check_customers(instance: DeliveryInstance) -> None:
    places = {f"customers[{index}]": each for index, each in enumerate(instance.customers)}
    check_unique((place, customer.id) for place, customer in places.items())
    for place, customer in places.items():
        if fault := timing_fault(customer, len(instance.days)):
            raise InputError(fault[1], f"{place}.{fault[0]}")


def _check_coordinates(instance: DeliveryInstance) -> None:
    depot = instance.depot
    if depot is None:
        raise InputError("missing field `depot`, which is needed unless there are `distances`")
    for place, x, y in _places(instance, depot):
        if x is None or y is None:
            raise InputError("it needs an x and a y, as there are no `distances`", place)
        if instance.geographic and (abs(x) > 180 or abs(y) > 90):
            raise InputError(f"there is no place at longitude {x:g} and latitude {y:g}", place)
        _check_leg(LEG_MARGIN * math.hypot(x - depot.x, y - depot.y), instance, place)


def _places(
    instance: DeliveryInstance, depot: DeliveryDepot
) -> Iterator[tuple[str, float | None, float | None]]:
    yield "depot", depot.x, depot.y
    for index, customer in enumerate(instance.customers):
        yield f"customers[{index}]", customer.x, customer.y
    for day, past in enumerate(instance.history):
        for index, (x, y, _) in enumerate(past.orders):
            yield f"history[{day}].orders[{index}]", x, y


def _check_distances(instance: DeliveryInstance, rows: tuple[tuple[float, ...], ...]) -> None:
    if instance.history:
        raise InputError("a forecast needs coordinates, so cannot go with `distances`", "history")
    size = len(instance.customers) + 1
    wanted = f"the depot and the customers make {size:,}"
    if len(rows) != size:
        raise InputError(f"it has {len(rows):,} rows, but {wanted}", "distances")
    for index, row in enumerate(rows):
        if len(row) != size:
            raise InputError(f"it has {len(row):,} entries, but {wanted}", f"distances[{index}]")
        _check_leg(max(row), instance, f"distances[{index}]")


def _check_leg(length: float, instance: DeliveryInstance, place: str) -> None:
    if length * 10**instance.decimals > MAX_LEG:
        cause = f"it is too far to measure to {instance.decimals} decimals; use a larger unit"
        raise InputError(cause, place)
