"""How far and how long it is between places, and when each is open."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.routing.geometry import Points, great_circle, kilometres, lengths, whole
from boxfarm.kinds.routing.schema import MAX_AMOUNT, Coordinates, Matrix, Travel

ROWS_AT_ONCE = 256
"""Rows of a (places, places) table that are computed together, to keep temporary arrays small."""
DEFAULT_DECIMALS = 2
_IN_A_KILOMETRE = {None: 1, "km": 1, "metres": 1000, "miles": 1 / 1.609344, "feet": 1000 / 0.3048}
_TICK_DECIMALS = 3
"""Digits of a tick that count; finer ones are taken for floating-point error."""

Array = NDArray[Any]
Legs = Callable[[Any, Any], Array]
"""From each origin to the end of the same index. The two arrays of places broadcast."""
Hours = tuple[float, float | None, float]
"""When a place opens and closes, and how long a visit takes or, at a depot, loading."""


@dataclass(frozen=True, eq=False)
class Roads:
    """Lengths and times are whole ticks, or else fractions with a ``tolerance``."""

    legs: Legs
    """The distance. A few legs are much quicker to get than the table of all."""
    times: Legs
    """The travel time, without service."""
    opens: Array
    """(places,): the earliest start of service."""
    closes: Array
    """(places,): the latest start of service; at a depot, the latest return."""
    service: Array
    """(places,): how long a visit takes; at a depot, how long loading takes."""
    has_windows: bool
    """Whether any place closes."""
    ticks: int = 1
    """To the user's unit of distance, time or cost."""
    tolerance: float = 0
    """By how much a limit may be overrun."""
    is_clock: bool = False
    """Whether its times are minutes within windows, which people read as times of day."""

    @classmethod
    def in_ticks(cls, travel: Travel, points: Points | None, hours: Sequence[Hours]) -> Self:
        """Times finer than a tick are rounded so that no plan breaks a window as it was given."""
        ticks = 10 ** (DEFAULT_DECIMALS if travel.decimals is None else travel.decimals)
        length, time = exact_legs(travel, points)

        def legs(origins: Any, ends: Any) -> Array:
            return whole(length(origins, ends) * ticks, travel.rounding)

        def times(origins: Any, ends: Any) -> Array:
            return whole(np.minimum(time(origins, ends), MAX_AMOUNT + 1) * ticks, travel.rounding)

        opens, closes, service = zip(*hours, strict=True)
        return cls(
            legs,
            legs if travel.durations is None and travel.speed in (None, 1) else times,
            whole(scaled(opens, ticks), "up"),
            whole(scaled([MAX_AMOUNT if end is None else end for end in closes], ticks), "down"),
            whole(scaled(service, ticks), "up"),
            any(end is not None for end in closes),
            ticks,
        ).with_clock(travel)

    @cached_property
    def distances(self) -> Array:
        """(places, places): from the row to the column. Ticks take 32 bits if they fit."""
        return self._table(self.legs)

    @cached_property
    def durations(self) -> Array:
        """The same for travel times."""
        return self.distances if self.times is self.legs else self._table(self.times)

    def with_clock(self, travel: Travel) -> Self:
        return replace(self, is_clock=self.has_windows and travel.time_unit == "minutes")

    def moment(self, ticks: float) -> str:
        """A time, for a message."""
        return clock_time(ticks / self.ticks) if self.is_clock else self.shown(ticks)

    def shown(self, ticks: float) -> str:
        return f"{ticks / self.ticks:,.10g}"

    def _table(self, legs: Legs) -> Array:
        places = np.arange(len(self.opens))
        table: Array = np.empty((len(places), len(places)), np.int32)
        for start in range(0, len(places), ROWS_AT_ONCE):
            rows = legs(places[start : start + ROWS_AT_ONCE, None], places)
            if rows.dtype.kind == "f" or rows.max() > np.iinfo(np.int32).max:
                table = table.astype(rows.dtype, copy=False)
            table[start : start + ROWS_AT_ONCE] = rows
        return table


def exact_legs(travel: Travel, points: Points | None) -> tuple[Legs, Legs]:
    """The distances and the travel times, unrounded and in the user's units."""

    def straight(origins: Any, ends: Any) -> Array:
        assert points is not None
        if not travel.geographic:
            return lengths(points[origins], points[ends])
        return great_circle(points[origins], points[ends]) * _IN_A_KILOMETRE[travel.distance_unit]

    def driven(origins: Any, ends: Any) -> Array:
        return length(origins, ends) / (travel.speed or 1)

    length = straight if travel.distances is None else _looked_up(travel.distances)
    return length, driven if travel.durations is None else _looked_up(travel.durations)


def clock_time(minutes: float) -> str:
    """Such as 09:05, to the minute that has begun."""
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"


def points_of(places: Iterable[Coordinates]) -> Points | None:
    """None if any place has no coordinates."""
    points = np.array(list(places), float)
    return None if np.isnan(points).any() else points


def flat(travel: Travel, points: Points | None) -> Points | None:
    """The places as a map draws them."""
    return kilometres(points) if travel.geographic and points is not None else points


def scaled(values: Any, ticks: int) -> NDArray[np.float64]:
    """In ticks, without the error that a binary fraction leaves in a large value."""
    return np.round(np.array(values, float) * ticks, _TICK_DECIMALS)


def shortest_paths(table: Array, origin: int) -> Array:
    """(places,): by Dijkstra's method. A detour can be shorter, if only through rounding."""
    never = np.full(len(table), np.inf)
    return earliest_starts(table, origin, np.zeros(len(table)), never)


def earliest_starts(table: Array, origin: int, opens: Array, closes: Array) -> Array:
    """(places,): by Dijkstra's method with time windows, leaving as the origin opens.

    ``table`` is (places, places): the service at the row's place plus the travel to the column's.
    """
    starts: Array = np.maximum(opens[origin] + table[origin], opens)
    is_unsettled = np.arange(len(opens)) != origin
    while (usable := np.flatnonzero(is_unsettled & (starts <= closes))).size:
        place = usable[starts[usable].argmin()]
        is_unsettled[place] = False
        starts = np.minimum(starts, np.maximum(starts[place] + table[place], opens))
    return starts


def _looked_up(matrix: Matrix) -> Legs:
    @cache
    def table() -> Array:
        values = np.array(matrix, float)
        np.fill_diagonal(values, 0)
        return values

    return lambda origins, ends: table()[origins, ends]
