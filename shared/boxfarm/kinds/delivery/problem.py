"""The days to be planned, as arrays.

A place is the depot, which is place 0, or a customer. Lengths and costs are whole numbers of ticks,
a tick being 10 ** -decimals of the instance's unit of distance.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.forecast import FLOOR_TOLERANCE, forecast
from boxfarm.kinds.delivery.schema import DEFAULT_DELAY, DeliveryInstance
from boxfarm.kinds.routing.geometry import Points, euclidean, kilometres, lengths, whole
from boxfarm.models.result import Number

Integers = NDArray[np.int64]
Route = list[int]
"""Places in the order of their visits, without the depot."""
Days = list[list[Route]]
"""Each day's routes, with any forecast days last."""

ROWS_AT_ONCE = 256
"""Rows of a (places, places) table that are computed together, to keep temporary arrays small."""


@dataclass(frozen=True)
class Plan:
    days: Days
    """The routes to drive."""
    same_day: Days | None = None
    """The best plan known in which no order waits. The saving is measured against it."""
    opening_ends: float = 0
    """The seconds left in the race when the same-day phase ends, so that late entrants know it."""


class DayFleet(NamedTuple):
    name: str
    """The day's name, or an empty string."""
    vehicles: int
    """The most routes. An unlimited fleet has a vehicle for each place."""
    capacity: int
    """What one vehicle holds."""
    max_length: int | None
    """Of a route, in ticks. None is no limit."""
    penalty: int | None
    """Ticks for each unit of excess demand. None forbids any."""


@dataclass(frozen=True, eq=False)
class Week:
    """Any number of days. The forecast's days and representatives follow the real ones."""

    instance: DeliveryInstance
    """What it was built from."""
    ids: list[str]
    """The id of each place."""
    points: Points | None
    """(places, 2): x and y, in kilometres if geographic. None if any place has no coordinates."""
    demands: Integers
    """(places,): 0 for the depot."""
    release: Integers
    """(places,): the first day on which each may be served."""
    due: Integers
    """(places,): the last such day, which is never after the last of ``fleets``."""
    fleets: list[DayFleet]
    """One for each day."""

    @classmethod
    def of(cls, instance: DeliveryInstance) -> Self:
        """Forecast days are added if there is a history and an order may wait past the last day."""
        customers, days = instance.customers, list(instance.days)
        ids = ["depot", *(str(customer.id) for customer in customers)]
        demands = [0, *(customer.demand for customer in customers)]
        release = [0, *(customer.release for customer in customers)]
        due = [0, *(customer.last_day for customer in customers)]
        depot = instance.depot
        places = [(depot.x, depot.y) if depot else (None, None), *((c.x, c.y) for c in customers)]
        points = np.array(places, float)
        if instance.history and max(due) >= len(days):
            fleet, representatives, expected = forecast(instance.history, days[-1])
            ids += _representative_ids(len(expected) * instance.forecast_days, ids)
            for _ in range(instance.forecast_days):
                points = np.vstack([points, representatives])
                demands += expected.tolist()
                release += [len(days)] * len(expected)
                due += [len(days) + DEFAULT_DELAY] * len(expected)
                days.append(fleet)
        if instance.geographic:
            points = kilometres(points)
        ticks, stated = 10**instance.decimals, instance.excess_penalty
        fleets = [
            DayFleet(
                day.name,
                len(ids) if day.vehicles is None else min(day.vehicles, len(ids)),
                day.capacity,
                None
                if day.max_length is None
                else math.floor(day.max_length * ticks + FLOOR_TOLERANCE),
                None if stated is None else round(stated * ticks),
            )
            for day in days
        ]
        for day in range(len(instance.days), len(days)):
            fleets[day] = _with_soft_capacity(fleets[day], points * ticks, demands)
        return cls(
            instance,
            ids,
            None if np.isnan(points).any() else points,
            np.array(demands),
            np.array(release),
            np.minimum(due, len(days) - 1),
            fleets,
        )

    @property
    def size(self) -> int:
        """The number of places."""
        return len(self.ids)

    @property
    def num_orders(self) -> int:
        return len(self.instance.customers)

    @property
    def num_known_days(self) -> int:
        return len(self.instance.days)

    @property
    def is_same_day_only(self) -> bool:
        """Whether no order may wait."""
        return bool((self.release == self.due).all())

    def in_units(self, ticks: int) -> Number:
        decimals = self.instance.decimals
        return ticks / int(10**decimals) if decimals else ticks

    def in_ticks(self, value: float) -> float:
        return value * int(10**self.instance.decimals)

    def released(self, day: int) -> Integers:
        """The customers whose first day it is."""
        return np.flatnonzero(self.release[1:] == day) + 1

    def candidates(self, day: int) -> Integers:
        """The customers who may go out on the day. Even with overloading, each must fit alone."""
        fleet = self.fleets[day]
        fits = (self.release <= day) & (day <= self.due) & (self.demands <= fleet.capacity)
        return np.flatnonzero(fits[1:] & (fleet.vehicles > 0)) + 1

    def legs(self, origins: Integers, ends: Integers) -> Integers:
        """The ticks from each origin to the end of the same index, without building the table."""
        if self.points is None or self.instance.distances is not None:
            return self.distances[origins, ends].astype(np.int64)
        return whole(lengths(self.points[origins], self.points[ends]) * self.in_ticks(1))

    @cached_property
    def distances(self) -> NDArray[np.int32]:
        """(places, places): the ticks from the row's place to the column's."""
        table = np.empty((self.size, self.size), np.int32)
        for start in range(0, self.size, ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            if self.points is None or self.instance.distances is not None:
                exact = np.array((self.instance.distances or ())[rows], float)
            else:
                exact = euclidean(self.points[rows], self.points)
            table[rows] = whole(exact * self.in_ticks(1))
        np.fill_diagonal(table, 0)
        return table


def _representative_ids(count: int, taken: list[str]) -> list[str]:
    prefix = "forecast:"
    while any(name.startswith(prefix) for name in taken):
        prefix += ":"
    return [f"{prefix}{index}" for index in range(count)]


def _with_soft_capacity(fleet: DayFleet, points: Points, demands: list[int]) -> DayFleet:
    """A mere forecast must not rule out today's plan, so its vehicles can be overloaded.

    Unless a positive penalty is stated, an average order too many costs a round trip to the
    farthest place. ``points`` is (places, 2), in ticks.
    """
    trip = 2 * math.ceil(euclidean(points[:1], points).max())
    guessed = math.ceil(trip * (len(demands) - 1) / max(1, sum(demands)))
    return fleet._replace(penalty=fleet.penalty or max(1, guessed))
