"""One vehicle's trip: its length, times and cost, and the rules on those that every kind keeps."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from boxfarm.kinds.routing.roads import Roads, scaled
from boxfarm.kinds.routing.schema import VehicleTerms


class Fleet(NamedTuple):
    """The vehicles of one type at one depot, in the ticks of their ``Roads``."""

    name: str
    """The type's id, or an empty string where all vehicles are alike."""
    depot: int
    """The place where they start and end."""
    vehicles: int
    """The most routes."""
    capacity: int
    """What one vehicle holds."""
    fixed_cost: float = 0
    """For each route."""
    distance_cost: float = 1
    """For each tick of distance."""
    max_length: float = math.inf
    max_duration: float = math.inf

    @classmethod
    def of(
        cls, name: str, depot: int, capacity: int, terms: VehicleTerms, roads: Roads, most: int
    ) -> Self:
        """``most`` is how many vehicles could ever be of use."""

        def limit(value: float | None) -> float:
            if value is None or roads.tolerance:
                return math.inf if value is None else value
            return math.floor(scaled(value, roads.ticks))

        vehicles = most if terms.count is None else min(terms.count, most)
        costs = terms.fixed_cost * roads.ticks, terms.distance_cost
        limits = limit(terms.max_length), limit(terms.max_duration)
        return cls(name, depot, vehicles, capacity, *costs, *limits)

    def cost(self, length: float) -> float:
        return self.fixed_cost + self.distance_cost * length


class Trip(NamedTuple):
    length: float
    departure: float
    """From the depot."""
    starts: list[float]
    """Of service, at each stop."""
    back: float


def drive(roads: Roads, fleet: Fleet, stops: Sequence[int]) -> Trip:
    """It serves as early as it can, but leaves no sooner than its first stop needs.

    If its shift is limited, it leaves as late as saves any waiting and keeps every window: by the
    forward time slack of Savelsbergh, ORSA Journal on Computing 4(2), 1992.
    """
    path = np.array([fleet.depot, *stops, fleet.depot])
    origins, ends = path[:-1], path[1:]
    steps = roads.times(origins, ends) + np.append(0, roads.service[path[1:-1]])
    # With no waiting, each place is reached so long after the departure.
    elapsed = steps.cumsum()
    needless = roads.opens[ends] - elapsed
    departure = max(roads.opens[fleet.depot] + roads.service[fleet.depot], needless[0])
    if fleet.max_duration < math.inf:
        departure = max(departure, min(needless.max(), (roads.closes[ends] - elapsed).min()))
    *starts, back = (elapsed + np.maximum(departure, np.maximum.accumulate(needless))).tolist()
    return Trip(roads.legs(origins, ends).sum().item(), departure.item(), starts, back)


def fault_in(
    roads: Roads, fleet: Fleet, stops: Sequence[int], trip: Trip, names: Sequence[str]
) -> str | None:
    """The first rule on time or length that the trip breaks, worded to follow "the route"."""
    shown, slack = roads.shown, roads.tolerance
    for stop, start in zip(stops, trip.starts, strict=True):
        if start > roads.closes[stop] + slack:
            closes = roads.moment(roads.closes[stop])
            return f"reaches {names[stop]} at {roads.moment(start)}, after it closes at {closes}"
    if trip.back > (closing := roads.closes[fleet.depot]) + slack:
        back, closes = roads.moment(trip.back), roads.moment(closing)
        return f"is back at {back}, but {names[fleet.depot]} closes at {closes}"
    if trip.length > fleet.max_length + slack:
        return f"is {shown(trip.length)} long, over the limit of {shown(fleet.max_length)}"
    if (duration := trip.back - trip.departure) > fleet.max_duration + slack:
        return f"lasts {shown(duration)}, over the longest shift of {shown(fleet.max_duration)}"
    return None


def is_drivable(roads: Roads, fleet: Fleet, stops: Sequence[int]) -> bool:
    return (
        fault_in(roads, fleet, stops, drive(roads, fleet, stops), [""] * len(roads.opens)) is None
    )


def is_timed(roads: Roads, fleets: Sequence[Fleet]) -> bool:
    """Whether time can rule a route out."""
    return roads.has_windows or any(fleet.max_duration < math.inf for fleet in fleets)


def either(names: Sequence[str]) -> str:
    """As in "a, b or c", for the fields that a solver declines."""
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def terms_in(fleets: Sequence[Fleet]) -> list[str]:
    """The fields that some fleet sets, for a solver that has to decline them by name."""
    fields = "fixed_cost", "distance_cost", "max_length", "max_duration"
    defaults = Fleet._field_defaults
    return [name for name in fields if any(getattr(f, name) != defaults[name] for f in fleets)]
