"""The days to be planned, as arrays.

The places are the depots and then the customers. Lengths, times and costs are whole numbers of
ticks, a tick being 10 ** -decimals of the instance's unit. Loads are whole too, in a unit that is
fine enough for the demands.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from boxfarm.kinds.delivery.forecast import forecast_day
from boxfarm.kinds.delivery.schema import (
    DEFAULT_DELAY,
    DeliveryDay,
    DeliveryDepot,
    DeliveryInstance,
    DeliveryOrder,
)
from boxfarm.kinds.routing.geometry import Points, euclidean, kilometres, whole
from boxfarm.kinds.routing.roads import Roads, flat, points_of, scaled
from boxfarm.kinds.routing.trips import Fleet, is_timed, terms_in
from boxfarm.models.result import Number

Integers = NDArray[np.int64]
Route = list[int]
"""Places in the order of their visits, without the depot."""
Routes = list[list[Route]]
"""Those of each of ``Week.fleets``. With one depot and one type of vehicle, that is each day's."""

ANY_DEPOT = -1
MAX_LOAD_DECIMALS = 6
"""Beyond these, demands are rounded up and capacities down."""
MAX_LOAD = 10**12
"""In units of load. The largest demands therefore keep only three decimals."""


@dataclass(frozen=True)
class Plan:
    days: Routes
    """The routes to drive."""
    same_day: Routes | None = None
    """The best plan known in which no order waits. The saving is measured against it."""
    opening_ends: float = 0
    """The seconds left in the race when the same-day phase ends, so that late entrants know it."""


@dataclass(frozen=True, eq=False)
class Week:
    """Any number of days. The forecast's days and representatives follow the real ones."""

    instance: DeliveryInstance
    """What it was built from."""
    ids: list[str]
    """The id of each place."""
    coordinates: Points | None
    """(places, 2): x and y as they were given. None if any place has none."""
    roads: Roads
    demands: Integers
    """(places,): 0 for a depot."""
    release: Integers
    """(places,): the first day on which each may be served."""
    due: Integers
    """(places,): the last such day, which is never after the last of ``day_names``."""
    depot: Integers
    """(places,): the depot from which each must be served, or ANY_DEPOT."""
    fleets: list[Fleet]
    """Day after day, each vehicle type at each of its depots."""
    day_of: list[int]
    """The day of each fleet."""
    day_names: list[str]
    """One for each day; it may be empty."""
    penalties: list[float | None]
    """For each day, the ticks for each unit of excess load. None forbids any."""
    load_scale: int
    """The units of load to the user's one."""

    @classmethod
    def of(cls, instance: DeliveryInstance) -> Self:
        """Forecast days are added if there is a history and an order may wait past the last day."""
        depots, orders = instance.all_depots, list(instance.customers)
        ids = [*(str(depot.id) for depot in depots), *instance.order_ids()]
        days, scale = list(instance.days), _load_scale(instance)
        if instance.history and any(order.last_day >= len(days) for order in orders):
            fleet, expected = forecast_day(instance, scale)
            ids += _representative_ids(len(expected) * instance.forecast_days, ids)
            for day in range(len(days), len(days) + instance.forecast_days):
                orders += [replace(each, release=day, due=day + DEFAULT_DELAY) for each in expected]
                days.append(fleet)
        sites: list[DeliveryDepot | DeliveryOrder] = [*depots, *orders]
        points = points_of((site.x, site.y) for site in sites)
        roads = _roads(instance, sites, points)
        numbers = {name: place for place, name in enumerate(ids[: len(depots)])}
        fleets = [list(_fleets(instance, day, roads, numbers, scale)) for day in days]

        def column(values: Iterable[float], at_depots: int = 0) -> Integers:
            return np.array([*[at_depots] * len(depots), *values], np.int64)

        demands = column(whole(scaled([order.demand for order in orders], scale), "up"))
        return cls(
            instance,
            ids,
            points,
            roads,
            demands,
            column(order.release for order in orders),
            column(min(order.last_day, len(days) - 1) for order in orders),
            column((ANY_DEPOT if o.depot is None else numbers[str(o.depot)] for o in orders), -1),
            [fleet for own in fleets for fleet in own],
            [day for day, own in enumerate(fleets) for _ in own],
            [day.name for day in days],
            _penalties(instance, roads.ticks, points, fleets, demands, scale),
            scale,
        )

    @property
    def size(self) -> int:
        """The number of places."""
        return len(self.ids)

    @property
    def num_depots(self) -> int:
        return len(self.instance.all_depots)

    @property
    def customers(self) -> Integers:
        """The places that are no depot."""
        return np.arange(self.num_depots, self.size)

    @property
    def orders(self) -> range:
        """The places of the instance's own orders."""
        return range(self.num_depots, self.num_depots + len(self.instance.customers))

    @property
    def num_days(self) -> int:
        return len(self.day_names)

    @property
    def num_known_days(self) -> int:
        return len(self.instance.days)

    @property
    def is_same_day_only(self) -> bool:
        """Whether no order may wait."""
        return bool((self.release == self.due).all())

    @property
    def distances(self) -> NDArray[np.int32]:
        return self.roads.distances

    @cached_property
    def points(self) -> Points | None:
        """(places, 2): as a map draws them."""
        return flat(self.instance.full_travel, self.coordinates)

    @cached_property
    def is_timed(self) -> bool:
        return is_timed(self.roads, self.fleets)

    @cached_property
    def beyond_the_paper(self) -> list[str]:
        """What it has that van der Meer's problem lacks, in the instance's words."""
        features = {
            "several depots": self.num_depots > 1,
            "several vehicle types": len(self.fleets) > self.num_days * self.num_depots,
            "time windows": self.roads.has_windows,
        }
        terms = [f"`{name}`" for name in terms_in(self.fleets) if name != "max_length"]
        return [name for name, is_there in features.items() if is_there] + terms

    def order(self, place: int) -> DeliveryOrder:
        return self.instance.customers[place - self.num_depots]

    def in_units(self, ticks: float) -> Number:
        return ticks / self.roads.ticks if self.roads.ticks > 1 else int(ticks)

    def in_ticks(self, value: float) -> float:
        return value * self.roads.ticks

    def load_in_units(self, load: float) -> Number:
        return (
            int(load) / self.load_scale if load % self.load_scale else int(load) // self.load_scale
        )

    def on(self, day: int) -> slice:
        """The day's part of the fleets, or of a plan's routes."""
        return slice(bisect_left(self.day_of, day), bisect_left(self.day_of, day + 1))

    def released(self, day: int) -> Integers:
        """The customers whose first day it is."""
        return np.flatnonzero(self.release[self.num_depots :] == day) + self.num_depots

    def candidates(self, index: int) -> Integers:
        """The customers whom a fleet may serve. Even with overloading, each must fit alone."""
        fleet, day = self.fleets[index], self.day_of[index]
        fits = (self.release <= day) & (day <= self.due) & (self.demands <= fleet.capacity)
        fits &= ((self.depot == ANY_DEPOT) | (self.depot == fleet.depot)) & (fleet.vehicles > 0)
        return np.flatnonzero(fits[self.num_depots :]) + self.num_depots


def _load_scale(instance: DeliveryInstance) -> int:
    """The least power of ten that makes every demand and capacity whole."""
    demands = [order.demand for order in instance.customers]
    demands += [order[2] for day in instance.history for order in day.orders]
    demands += [each.capacity for day in instance.days for each in instance.types_on(day)]
    fractions = [demand for demand in demands if demand % 1]
    scales: list[int] = [10**decimals for decimals in range(MAX_LOAD_DECIMALS + 1)]
    scales = [each for each in scales if each * max(demands) <= MAX_LOAD]
    return next(
        (s for s in scales if not (np.round(np.multiply(fractions, s), 7) % 1).any()), scales[-1]
    )


def _roads(
    instance: DeliveryInstance,
    sites: Sequence[DeliveryDepot | DeliveryOrder],
    points: Points | None,
) -> Roads:
    travel, hours = instance.full_travel, [(s.opens, s.closes, s.service) for s in sites]
    if instance.geographic and points is not None:
        travel, points = replace(travel, geographic=False), kilometres(points)
    return Roads.in_ticks(travel, points, hours)


def _fleets(
    instance: DeliveryInstance, day: DeliveryDay, roads: Roads, depots: dict[str, int], scale: int
) -> Iterable[Fleet]:
    for each in instance.types_on(day):
        capacity = math.floor(scaled(each.capacity, scale))
        for depot in depots.values() if each.depot is None else [depots[str(each.depot)]]:
            yield Fleet.of(str(each.id), depot, capacity, each, roads, most=len(roads.opens))


def _penalties(
    instance: DeliveryInstance,
    ticks: int,
    points: Points | None,
    fleets: list[list[Fleet]],
    demands: Integers,
    scale: int,
) -> list[float | None]:
    """A mere forecast must not rule out today's plan, so its vehicles can be overloaded.

    Unless a positive penalty is stated, an average order too many costs a round trip to the
    farthest place.
    """
    stated, known = instance.excess_penalty, len(instance.days)
    penalty = None if stated is None else round(stated * ticks) / scale
    if len(fleets) == known or (drawn := flat(instance.full_travel, points)) is None:
        return [penalty] * known
    farthest = euclidean(drawn[:1] * ticks, drawn * ticks).max()
    trip = max(fleet.cost(2 * math.ceil(farthest)) for fleet in fleets[-1])
    orders = len(demands) - len(instance.all_depots)
    guessed = math.ceil(trip * orders * scale / max(1, int(demands.sum())))
    return [penalty] * known + [penalty or max(1, guessed) / scale] * (len(fleets) - known)


def _representative_ids(count: int, taken: list[str]) -> list[str]:
    prefix = "forecast:"
    while any(name.startswith(prefix) for name in taken):
        prefix += ":"
    return [f"{prefix}{index}" for index in range(count)]
