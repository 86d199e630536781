"""The delivery instance as users write it, and the checks that types cannot express."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from boxfarm.errors import InputError
from boxfarm.io.json import decode
from boxfarm.kinds.schema import Id, Strict, check_unique

# The solvers hold a table of all distances.
MAX_CUSTOMERS = 5_000
MAX_DAYS = 366
MAX_AMOUNT = 1_000_000_000
MAX_DECIMALS = 4
MAX_FORECAST_DAYS = 7
MAX_LEG = 1_000_000_000
"""In units of the last decimal, so that a distance fits 32 bits."""
DEFAULT_DELAY = 1

Amount = Annotated[int, Meta(ge=0, le=MAX_AMOUNT)]
Capacity = Annotated[int, Meta(ge=1, le=MAX_AMOUNT)]
Length = Annotated[float, Meta(ge=0, le=MAX_AMOUNT)]
Coordinate = Annotated[float, Meta(ge=-MAX_AMOUNT, le=MAX_AMOUNT)]


class DeliveryDepot(Strict):
    x: Coordinate
    y: Coordinate


class DeliveryOrder(Strict):
    """It goes out on a day from ``release`` to ``due``, by default the day after its release."""

    id: Id
    demand: Amount
    x: Coordinate | None = None
    y: Coordinate | None = None
    release: Amount = 0
    due: Amount | None = None

    @property
    def last_day(self) -> int:
        return self.release + DEFAULT_DELAY if self.due is None else self.due


class DeliveryDay(Strict):
    """A day's fleet. No ``vehicles`` means as many as are needed."""

    capacity: Capacity
    vehicles: Amount | None = None
    max_length: Length | None = None
    name: Annotated[str, Meta(max_length=256)] = ""


class PastDay(Strict):
    """The x, y and demand of each order. What is not said of the fleet is as on the last day."""

    orders: tuple[tuple[Coordinate, Coordinate, Amount], ...]
    vehicles: Amount | None = None
    capacity: Capacity | None = None


class DeliveryInstance(Strict, omit_defaults=False):
    """Orders to deliver over some days. With a history, they may wait for days after those."""

    customers: Annotated[tuple[DeliveryOrder, ...], Meta(max_length=MAX_CUSTOMERS)]
    days: Annotated[tuple[DeliveryDay, ...], Meta(min_length=1, max_length=MAX_DAYS)]
    depot: DeliveryDepot | None = None
    distances: Annotated[
        tuple[tuple[Length, ...], ...] | None,
        Meta(description="From each place to each: the depot, then the customers in order."),
    ] = None
    geographic: Annotated[
        bool, Meta(description="x is longitude, y is latitude, and distances are in kilometres.")
    ] = False
    decimals: Annotated[int, Meta(ge=0, le=MAX_DECIMALS)] = 2
    excess_penalty: Annotated[
        Length | None, Meta(description="The cost of a unit of overload. None forbids overload.")
    ] = None
    history: Annotated[tuple[PastDay, ...], Meta(max_length=10 * MAX_DAYS)] = ()
    forecast_days: Annotated[int, Meta(ge=1, le=MAX_FORECAST_DAYS)] = 3
    kind: Literal["delivery"] = "delivery"
    format: Literal[1] = 1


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
        _check_leg(3 * math.hypot(x - depot.x, y - depot.y), instance, place)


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
