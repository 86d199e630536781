"""A network's roads and fleets in whole numbers, as the route searches need them.

Lengths and times are rounded against the route, so that what a search accepts keeps every limit
that is wider than a tick. Every plan is verified in any case.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.routing.geometry import ROUNDING_TOLERANCE, whole
from boxfarm.kinds.routing.roads import Roads
from boxfarm.kinds.routing.trips import Fleet

TICKS = 10**7
"""The longest leg and the latest time that a route can reach are scaled to this or more."""
LOAD_TICKS = 100_000
"""So is the largest load."""


class InTicks(NamedTuple):
    roads: Roads
    fleets: list[list[Fleet]]
    """By plant and type. The dearest has a ``distance_cost`` of 1."""
    per_cost: float
    """Ticks to a unit of money."""
    per_unit: int
    """Ticks to a unit of goods."""


@lru_cache(maxsize=1)
def in_ticks(network: Network) -> InTicks:
    own = network.roads
    horizon = own.opens.max() + own.service.sum() + own.durations.max() * (len(own.opens) + 1) + 1
    per_length, per_time = _power_of_ten(own.distances.max()), _power_of_ten(horizon)
    lengths, times = whole(own.distances * per_length, "up"), whole(own.durations * per_time, "up")
    opens = whole(own.opens * per_time, "up")
    closes = np.maximum(opens, whole(np.minimum(own.closes, horizon) * per_time, "down"))
    service = whole(own.service * per_time, "up")
    roads = Roads(
        lambda *at: lengths[at], lambda *at: times[at], opens, closes, service, own.has_windows
    )
    rate = max(fleet.distance_cost for fleet in network.all_fleets) or 1
    per_unit = max(1, LOAD_TICKS // network.vehicle_capacity)

    def scaled(fleet: Fleet) -> Fleet:
        return fleet._replace(
            capacity=fleet.capacity * per_unit,
            fixed_cost=min(fleet.fixed_cost * per_length / rate, 1e12),
            # Even where distance is free, short routes are better.
            distance_cost=fleet.distance_cost / rate or 1 / 1000,
            max_length=_limit(fleet.max_length * per_length),
            max_duration=_limit(fleet.max_duration * per_time),
        )

    fleets = [list(map(scaled, each)) for each in network.fleets]
    return InTicks(roads, fleets, per_length / rate, per_unit)


def _power_of_ten(largest: float) -> float:
    """Such a scale leaves whole values exact, and with them a limit that is only just met."""
    return float(10 ** np.ceil(np.log10(TICKS / (largest or 1))))


def _limit(ticks: float) -> float:
    return ticks if ticks == math.inf else math.floor(ticks + ROUNDING_TOLERANCE)
