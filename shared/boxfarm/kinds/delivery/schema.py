"""The delivery instance as users write it, and the checks that types cannot express."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.json import decode
from boxfarm.io.limits import max_values
from boxfarm.kinds.routing import schema as routing
from boxfarm.kinds.routing.schema import (
    MAX_AMOUNT,
    MAX_DECIMALS,
    Amount,
    Capacity,
    Coordinates,
    Count,
    Matrix,
    Travel,
    VehicleType,
    VehicleTypes,
)
from boxfarm.kinds.schema import Id, Strict, check_unique

MAX_CUSTOMERS = 5_000
"""The solvers hold a table of all distances, which grows with its square."""
MAX_DAYS = 366
MAX_PAST_DAYS = 10 * MAX_DAYS
MAX_PAST_ORDERS = 5_000_000
"""In the whole history. Each is three values."""
MAX_DEPOTS = 100
MAX_FLEETS = 2_000
"""Over all days: each vehicle type at each of its depots."""
MAX_FORECAST_DAYS = 7
MAX_LEG = 1_000_000_000
"""In units of the last decimal, so that a distance fits 32 bits."""
DEFAULT_DELAY = 1
"""The days that an order without a due day may wait."""
LEG_MARGIN = 3
"""No place may be over MAX_LEG / this from the depot, so that no leg can exceed MAX_LEG."""
MAX_NAME_LENGTH = 256
"""Of a day's name, in characters."""

NO_FORECAST = "a forecast needs coordinates, so cannot go with `distances` or `durations`"
DEPOT = "depot"
"""The id of a depot that states none."""

Demand = Count | Amount
Coordinate = Annotated[float, Meta(ge=-MAX_AMOUNT, le=MAX_AMOUNT)]


class DeliveryDepot(Strict):
    x: Coordinate | None = None
    """Eastwards, or the longitude. Optional if there is a table of distances."""
    y: Coordinate | None = None
    """Northwards, or the latitude."""
    opens: Amount = 0
    """When loading starts, on every day."""
    closes: Amount | None = None
    """The latest return; None for no limit."""
    service: Amount = 0
    """How long loading takes."""
    id: Id = DEPOT
    """Unique among the depots."""


class DeliveryOrder(Strict):
    """It goes out on a day from ``release`` to ``due``, by default the day after its release."""

    id: Id
    """The customer's. It may recur, but only with another ``release``."""
    demand: Demand
    """The room that it takes, in the unit of the vehicles' capacity."""
    x: Coordinate | None = None
    """As the depot's. Optional if the instance has ``distances``."""
    y: Coordinate | None = None
    """As the depot's. Optional if the instance has ``distances``."""
    release: Count = 0
    """The first day on which it may go out, counting from 0."""
    due: Count | None = None
    """The last such day."""
    opens: Amount = 0
    """The earliest start of a visit, on whichever day."""
    closes: Amount | None = None
    """The latest start of a visit; None for no limit."""
    service: Amount = 0
    """How long the visit takes."""
    depot: Id | None = None
    """The id of the depot from which it must go. By default, any."""

    @property
    def last_day(self) -> int:
        return self.release + DEFAULT_DELAY if self.due is None else self.due


class DeliveryDay(Strict):
    """A day's fleet: one size of vehicle, its own types, or by default the instance's types."""

    capacity: Capacity | None = None
    """What one vehicle holds, if all are alike."""
    vehicles: Count | None = None
    """With ``capacity``, the most routes from each depot; None is no limit. 0 closes any day."""
    max_length: Amount | None = None
    """Of a route, in the unit of the distances. None is no limit."""
    name: Annotated[str, Meta(max_length=MAX_NAME_LENGTH)] = ""
    """Shown in reports, such as a date."""
    max_duration: Amount | None = None
    """Of a shift, from leaving the depot to being back. None is no limit."""
    vehicle_types: VehicleTypes = ()
    """The day's own, in place of the instance's."""


class PastDay(Strict):
    """The x, y and demand of each order. What is not said of the fleet is as on the last day."""

    orders: tuple[tuple[Coordinate, Coordinate, Demand], ...]
    """Those released on the day."""
    vehicles: Count | None = None
    """How many there were."""
    capacity: Capacity | None = None
    """What one of them held."""


class DeliveryInstance(Strict, omit_defaults=False):
    """Orders to deliver over some days. With a history, they may wait for days after those."""

    customers: Annotated[tuple[DeliveryOrder, ...], Meta(max_length=MAX_CUSTOMERS)]
    """One for each order."""
    days: Annotated[tuple[DeliveryDay, ...], Meta(min_length=1, max_length=MAX_DAYS)] = (
        DeliveryDay(),
    )
    """The known days, from day 0. By default there is one."""
    depot: DeliveryDepot | None = None
    """Where every route starts and ends. Optional if there are ``distances`` or ``depots``."""
    distances: Annotated[
        Matrix | None,
        Meta(description="From each place to each: the depot, then the customers in order."),
    ] = None
    """Short for ``travel.distances``."""
    geographic: Annotated[
        bool, Meta(description="x is longitude, y is latitude, and distances are in kilometres.")
    ] = False
    """As ``travel.geographic``, but measured on a flat map centred on the first depot."""
    decimals: Annotated[int, Meta(ge=0, le=MAX_DECIMALS)] = 2
    """The default of ``travel.decimals``."""
    excess_penalty: Annotated[
        Amount | None, Meta(description="The cost of a unit of overload. None forbids overload.")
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
    depots: Annotated[tuple[DeliveryDepot, ...], Meta(max_length=MAX_DEPOTS)] = ()
    """Several, in place of ``depot``."""
    vehicle_types: VehicleTypes = ()
    """The fleet of each day that states none of its own."""
    travel: Travel | None = None
    """By default straight lines, driven at speed 1."""

    @property
    def all_depots(self) -> tuple[DeliveryDepot, ...]:
        return self.depots or (self.depot or DeliveryDepot(),)

    @property
    def full_travel(self) -> Travel:
        """``travel``, with what the fields beside it say."""
        travel = self.travel or Travel()
        return replace(
            travel,
            distances=self.distances if travel.distances is None else travel.distances,
            decimals=self.decimals if travel.decimals is None else travel.decimals,
            geographic=self.geographic or travel.geographic,
        )

    @property
    def has_matrix(self) -> bool:
        """Whether travel is known only between today's places."""
        travel = self.full_travel
        return travel.distances is not None or travel.durations is not None

    def types_on(self, day: DeliveryDay) -> list[VehicleType]:
        """With the day's own limits. Where all vehicles are alike, their type has an empty id."""
        types = day.vehicle_types or self.vehicle_types
        if day.capacity is not None or not types:
            types = (VehicleType("", day.capacity or 1, count=day.vehicles),)
        return [
            replace(
                each,
                count=0 if day.vehicles == 0 else each.count,
                max_length=_least(each.max_length, day.max_length),
                max_duration=_least(each.max_duration, day.max_duration),
            )
            for each in types
        ]

    def order_ids(self) -> list[str]:
        """Each order's name in a plan: its id and, if that recurs, its release, as in "A@2"."""
        counts = Counter(str(each.id) for each in self.customers)
        mark = "@"
        while any(mark in name for name in counts):
            mark += "@"
        return [
            f"{each.id}{mark}{each.release}" if counts[str(each.id)] > 1 else str(each.id)
            for each in self.customers
        ]


def parse(document: bytes) -> DeliveryInstance:
    instance = decode(document, DeliveryInstance)
    _check_sites(instance)
    _check_days(instance)
    _check_travel(instance)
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


def _least(*limits: float | None) -> float | None:
    return min((limit for limit in limits if limit is not None), default=None)


def _depots_in(instance: DeliveryInstance) -> dict[str, DeliveryDepot]:
    several = {f"depots[{index}]": each for index, each in enumerate(instance.depots)}
    return several or {"depot": instance.all_depots[0]}


def _orders_in(instance: DeliveryInstance) -> dict[str, DeliveryOrder]:
    return {f"customers[{index}]": each for index, each in enumerate(instance.customers)}


def _check_sites(instance: DeliveryInstance) -> None:
    if instance.depot and instance.depots:
        raise InputError("give either `depot` or `depots`, not both")
    depots, orders = _depots_in(instance), _orders_in(instance)
    check_unique((place, depot.id) for place, depot in depots.items())
    by_release: dict[int, list[tuple[str, Id]]] = {}
    known = {str(depot.id) for depot in depots.values()}
    for place, depot in depots.items():
        routing.check_window(depot.opens, depot.closes, f"{place}.closes")
        if depot.closes is not None and depot.opens + depot.service > depot.closes:
            raise InputError("loading lasts until after it closes", f"{place}.service")
    for place, order in orders.items():
        by_release.setdefault(order.release, []).append((place, order.id))
        routing.check_window(order.opens, order.closes, f"{place}.closes")
        routing.check_depot(order.depot, known, f"{place}.depot")
    for entries in by_release.values():
        check_unique(entries)
    for place, order in orders.items():
        if fault := timing_fault(order, len(instance.days)):
            raise InputError(fault[1], f"{place}.{fault[0]}")


def _check_days(instance: DeliveryInstance) -> None:
    depots = [depot.id for depot in instance.all_depots]
    routing.check_vehicle_types(instance.vehicle_types, depots, "vehicle_types")
    for index, day in enumerate(instance.days):
        place = f"days[{index}]"
        routing.check_vehicle_types(day.vehicle_types, depots, f"{place}.vehicle_types")
        if day.capacity is not None and day.vehicle_types:
            raise InputError("give either a `capacity` or `vehicle_types`, not both", place)
        if day.capacity is None and day.vehicles != 0:
            if not (day.vehicle_types or instance.vehicle_types):
                raise InputError("missing field `capacity`, or else give `vehicle_types`", place)
            if day.vehicles:
                raise InputError("with vehicle types, give each its `count`", f"{place}.vehicles")
    if instance.vehicle_types and all(d.capacity or d.vehicle_types for d in instance.days):
        raise InputError("no day uses them, as each has a fleet of its own", "vehicle_types")
    types = [each for day in instance.days for each in instance.types_on(day)]
    if sum(len(depots) if each.depot is None else 1 for each in types) > MAX_FLEETS:
        raise InputError(f"days times vehicle types times their depots exceeds {MAX_FLEETS:,}")


def _check_travel(instance: DeliveryInstance) -> None:
    travel, order = instance.full_travel, "the depots and the customers"
    if instance.distances is not None and instance.travel and instance.travel.distances:
        raise InputError("give either these or `travel.distances`, not both", "distances")
    if instance.geographic and not travel.distances and travel.distance_unit not in (None, "km"):
        raise InputError(
            "it measures in km; for another unit, set `travel.geographic`", "geographic"
        )
    if instance.history and instance.has_matrix:
        raise InputError(NO_FORECAST, "history")
    if travel.distances is None and not (instance.depot or instance.depots):
        raise InputError("missing field `depot`, which is needed unless there are `distances`")
    sites: dict[str, DeliveryDepot | DeliveryOrder] = {
        **_depots_in(instance),
        **_orders_in(instance),
    }
    places: dict[str, Coordinates] = {place: (site.x, site.y) for place, site in sites.items()}
    routing.check_matrix(instance.distances, len(places), order, "distances")
    routing.check_travel(travel, places, order)
    for day, past in enumerate(instance.history):
        own = {f"history[{day}].orders[{at}]": each[:2] for at, each in enumerate(past.orders)}
        routing.check_coordinates(travel, own)
        _check_reach(instance, travel, own)
    _check_reach(instance, travel, places)
    tables = {"distances": instance.distances}
    if instance.travel:
        tables["travel.distances"] = instance.travel.distances
    for name, rows in tables.items():
        for index, row in enumerate(rows or ()):
            _check_leg(max(row), travel, f"{name}[{index}]")


def _check_reach(
    instance: DeliveryInstance, travel: Travel, places: Mapping[str, Coordinates]
) -> None:
    first = instance.all_depots[0]
    for place, (x, y) in places.items() if travel.distances is None else ():
        away = math.hypot((x or 0) - (first.x or 0), (y or 0) - (first.y or 0))
        _check_leg(LEG_MARGIN * away, travel, place)


def _check_leg(length: float, travel: Travel, place: str) -> None:
    if length * 10 ** (travel.decimals or 0) > MAX_LEG:
        cause = f"it is too far to measure to {travel.decimals} decimals; use a larger unit"
        raise InputError(cause, place)
