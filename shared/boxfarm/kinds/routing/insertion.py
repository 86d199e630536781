"""Routes with no search: cheapest insertion, one stop at a time, within every limit.

A stop u goes between the i and j for which distance_cost * (d[i,u] + d[u,j] - d[i,j]) is least, or
on a new route if that costs less. Each leg keeps the earliest time at which it can start and the
latest at which it can end, so that all are checked at once (Solomon, Operations Research 35(2),
1987). It needs NumPy alone, so that a kind can give a first plan in any process.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from boxfarm.kinds.routing.roads import Roads
from boxfarm.kinds.routing.trips import Fleet, is_drivable, is_timed, terms_in

TRIES = 8
"""How many routes are offered a stop, beside new ones, before it is given up."""
LEGS_FOR_A_TRY = 3
"""They are sought among so many times as many of the cheapest legs."""

_LEG = np.dtype(
    [(name, np.int64) for name in ("route", "fleet", "index", "start", "end")]
    + [(name, float) for name in ("length", "earliest", "latest", "room", "spare_length", "rate")]
)


@dataclass(eq=False)
class OpenRoute:
    fleet: int
    """An index into the fleets."""
    stops: list[int] = field(default_factory=list)
    """Places, in order and without the depot."""
    load: float = 0
    legs: list[int] = field(default_factory=list)
    """Its rows in the table of legs."""


class Insertion:
    """``tours`` are the routes so far, of up to ``stops`` stops and ``most`` vehicles in all."""

    def __init__(
        self, roads: Roads, fleets: Sequence[Fleet], stops: int, most: int | None = None
    ) -> None:
        self.tours: list[OpenRoute] = []
        self._roads, self._fleets, self._most = roads, fleets, stops if most is None else most
        self._is_timed = is_timed(roads, fleets)
        self._has_limits = self._is_timed or "max_length" in terms_in(fleets)
        self._idle = [fleet.vehicles for fleet in fleets]
        self._legs, self._count = np.zeros(2 * stops, _LEG), 0

    def insert(
        self,
        place: int,
        load: float,
        may_serve: ArrayLike = True,
        takes: Callable[[OpenRoute], bool] = lambda _tour: True,
    ) -> OpenRoute | None:
        """The tour that it joined, if any. ``may_serve`` is by fleet.

        ``takes`` has the last word on a tour that could make the stop. If it agrees, that is final.
        """
        allowed = np.broadcast_to(may_serve, len(self._fleets))
        options = [*self._in_tours(place, load, allowed), *self._new_tours(place, load, allowed)]
        for _, tour, index in sorted(options, key=lambda option: option[0]):
            fleet, stops = self._fleets[tour.fleet], list(tour.stops)
            if place not in stops:
                stops.insert(index, place)
            if (not self._has_limits or is_drivable(self._roads, fleet, stops)) and takes(tour):
                if not tour.stops:
                    self.tours.append(tour)
                    self._idle[tour.fleet] -= 1
                tour.stops, tour.load = stops, tour.load + load
                self._note(tour)
                return tour
        return None

    def _in_tours(
        self, place: int, load: float, allowed: np.ndarray
    ) -> list[tuple[float, OpenRoute, int]]:
        roads, legs = self._roads, self._legs[: self._count]
        rows = np.flatnonzero((legs["room"] >= load) & allowed[legs["fleet"]])
        start, end = legs["start"][rows], legs["end"][rows]
        detour = roads.legs(start, place) + roads.legs(place, end) - legs["length"][rows]
        fits = detour <= legs["spare_length"][rows]
        if self._is_timed:
            reached = legs["earliest"][rows] + roads.times(start, place)
            begins = np.maximum(reached, roads.opens[place])
            fits &= begins <= roads.closes[place] + roads.tolerance
            fits &= begins + roads.service[place] + roads.times(place, end) <= legs["latest"][rows]
        fits |= start == place
        rows, costs = rows[fits], (detour * legs["rate"][rows])[fits]
        options: dict[int, tuple[float, OpenRoute, int]] = {}
        for at in costs.argsort(kind="stable")[: TRIES * LEGS_FOR_A_TRY].tolist():
            if (route := legs["route"][rows[at]]) not in options and len(options) < TRIES:
                options[route] = costs[at], self.tours[route], legs["index"][rows[at]]
        return list(options.values())

    def _new_tours(
        self, place: int, load: float, allowed: np.ndarray
    ) -> list[tuple[float, OpenRoute, int]]:
        usable = [
            at
            for at, fleet in enumerate(self._fleets)
            if allowed[at] and self._idle[at] and load <= fleet.capacity
        ] * (len(self.tours) < self._most)
        depots = np.array([self._fleets[at].depot for at in usable], np.int64)
        trips = self._roads.legs(depots, place) + self._roads.legs(place, depots)
        return [
            (self._fleets[at].cost(t), OpenRoute(at), 0)
            for at, t in zip(usable, trips, strict=True)
        ]

    def _note(self, tour: OpenRoute) -> None:
        """Bring the tour's legs up to date."""
        roads, fleet = self._roads, self._fleets[tour.fleet]
        route = self._legs["route"][tour.legs[0]] if tour.legs else len(self.tours) - 1
        added = len(tour.stops) + 1 - len(tour.legs)
        tour.legs += range(self._count, self._count + added)
        self._count += added
        path, legs = np.array([fleet.depot, *tour.stops, fleet.depot]), self._legs[tour.legs]
        start, end = path[:-1], path[1:]
        legs["route"], legs["fleet"], legs["index"] = route, tour.fleet, np.arange(len(legs))
        legs["start"], legs["end"], legs["length"] = start, end, roads.legs(start, end)
        legs["room"], legs["rate"] = fleet.capacity - tour.load, fleet.distance_cost
        legs["spare_length"] = fleet.max_length - legs["length"].sum() + roads.tolerance
        if self._is_timed:
            elapsed = np.append(0, (roads.service[start] + roads.times(start, end)).cumsum())
            earliest = elapsed + np.maximum.accumulate(roads.opens[path] - elapsed)
            latest = elapsed + np.minimum.accumulate((roads.closes[path] - elapsed)[::-1])[::-1]
            legs["earliest"] = earliest[:-1] + roads.service[start]
            legs["latest"] = latest[1:] + roads.tolerance
        self._legs[tour.legs] = legs
