"""The days to be planned, as arrays. Place 0 is the depot; lengths and costs are in ticks."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.forecast import forecast
from boxfarm.kinds.delivery.schema import DEFAULT_DELAY, DeliveryInstance
from boxfarm.kinds.routing.geometry import Points, euclidean, kilometres, lengths, whole
from boxfarm.models.result import Number

Integers = NDArray[np.int64]
Route = list[int]
Days = list[list[Route]]
"""Each day's routes, with any forecast days last."""

ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class Plan:
    days: Days
    same_day: Days | None = None
    """The best plan known in which no order waits. The saving is measured against it."""
    opening_ends: float = 0
    """Solvers work on ``same_day`` until this many seconds are left."""


class Fleet(NamedTuple):
    name: str
    vehicles: int
    capacity: int
    max_length: int | None
    penalty: int | None
    """For each unit of overload. None forbids it."""


@dataclass(frozen=True, eq=False)
class Week:
    """Any number of days. The forecast's stand-ins follow the real customers."""

    instance: DeliveryInstance
    ids: list[str]
    points: Points | None
    demands: Integers
    release: Integers
    due: Integers
    fleets: list[Fleet]

    @classmethod
    def of(cls, instance: DeliveryInstance) -> Self:
        customers, days = instance.customers, list(instance.days)
        ids = ["depot", *(str(customer.id) for customer in customers)]
        demands = [0, *(customer.demand for customer in customers)]
        release = [0, *(customer.release for customer in customers)]
        due = [0, *(customer.last_day for customer in customers)]
        depot = instance.depot
        places = [(depot.x, depot.y) if depot else (None, None), *((c.x, c.y) for c in customers)]
        points = np.array(places, float)
        if instance.history and max(due) >= len(days):
            fleet, stand_ins, expected = forecast(instance.history, days[-1])
            ids += _stand_in_ids(len(expected) * instance.forecast_days, ids)
            for _ in range(instance.forecast_days):
                points = np.vstack([points, stand_ins])
                demands += expected.tolist()
                release += [len(days)] * len(expected)
                due += [len(days) + DEFAULT_DELAY] * len(expected)
                days.append(fleet)
        if instance.geographic:
            points = kilometres(points)
        ticks, stated = 10**instance.decimals, instance.excess_penalty
        fleets = [
            Fleet(
                day.name,
                len(ids) if day.vehicles is None else min(day.vehicles, len(ids)),
                day.capacity,
                None if day.max_length is None else math.floor(day.max_length * ticks + 1e-6),
                None if stated is None else round(stated * ticks),
            )
            for day in days
        ]
        for day in range(len(instance.days), len(days)):
            fleets[day] = _lenient(fleets[day], points * ticks, demands)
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
    def is_rigid(self) -> bool:
        """Whether no order may wait."""
        return bool((self.release == self.due).all())

    def in_units(self, ticks: int) -> Number:
        decimals = self.instance.decimals
        return ticks / int(10**decimals) if decimals else ticks

    def in_ticks(self, value: float) -> float:
        return value * int(10**self.instance.decimals)

    def released(self, day: int) -> Integers:
        return np.flatnonzero(self.release[1:] == day) + 1

    def candidates(self, day: int) -> Integers:
        """The customers who may go out on the day. Even with overloading, each must fit alone."""
        fleet = self.fleets[day]
        fits = (self.release <= day) & (day <= self.due) & (self.demands <= fleet.capacity)
        return np.flatnonzero(fits[1:] & (fleet.vehicles > 0)) + 1

    def legs(self, origins: Integers, ends: Integers) -> Integers:
        """Pair by pair, without the cost of the whole table."""
        if self.points is None or self.instance.distances is not None:
            return self.distances[origins, ends].astype(np.int64)
        return whole(lengths(self.points[origins], self.points[ends]) * self.in_ticks(1))

    @cached_property
    def distances(self) -> NDArray[np.int32]:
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


def _stand_in_ids(count: int, taken: list[str]) -> list[str]:
    prefix = "forecast:"
    while any(name.startswith(prefix) for name in taken):
        prefix += ":"
    return [f"{prefix}{index}" for index in range(count)]


def _lenient(fleet: Fleet, points: Points, demands: list[int]) -> Fleet:
    """A mere forecast must not rule out today's plan, so its vehicles can be overloaded.

    Unless there is a stated penalty, an order too many costs a trip to the farthest place.
    """
    trip = 2 * math.ceil(euclidean(points[:1], points).max())
    guessed = math.ceil(trip * (len(demands) - 1) / max(1, sum(demands)))
    return fleet._replace(penalty=fleet.penalty or max(1, guessed))
