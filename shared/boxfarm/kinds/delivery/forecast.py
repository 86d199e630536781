"""The forecast of a future day: a representative customer at the centre of each subgrid.

It follows van der Meer, "The Cost of Same-Day Deliveries" (2022), section 6.3. A grid is laid over
the past orders, and each subgrid gets its past share of

    total demand = vehicles * capacity - min(1, F / TRUSTED_DAYS) * max(0, RATM(room))

where ``room`` is the unused capacity on each of the F past days that had a limited fleet,
``vehicles`` is the median fleet of those days, ``capacity`` is that of the last known day, and RATM
is the risk-averse trimmed mean. If F is 0, the fleet is unlimited and the total is the daily mean.

The factor for a short history, the finer grid for large days and the splitting of large demands
are our own. So is the rule for mixed fleets, several depots or limits on time, where room is not
just capacity: the total is the daily mean, and the last day's vehicle types are unlimited.
"""

import math
from collections.abc import Sequence
from statistics import fmean, median_low
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from boxfarm.kinds.delivery.schema import DeliveryDay, DeliveryInstance, DeliveryOrder, PastDay
from boxfarm.kinds.routing.geometry import Points

KEPT_SHARE = 0.8
"""The share of past days that the trimmed mean keeps: the paper's xi."""
TRUSTED_DAYS = 5
"""With fewer past days, the room shrinks in proportion: trimming cannot make up for so few."""
MIN_SUBGRIDS_ACROSS = 5
"""Subgrids along each axis, which makes the paper's 25."""
ORDERS_PER_SUBGRID = 2.5
"""On an average day. Larger days get a finer grid, or one subgrid would fill several vehicles."""
MAX_SUBGRIDS = 300
"""Limits how many customers a forecast day adds to the instance."""
MAX_REPRESENTATIVES = 2 * MAX_SUBGRIDS
"""On one day, once large demands are split. Any further ones are dropped."""
PARTS_PER_VEHICLE = 3
"""Demands are split until at least this many fit one vehicle."""
FLOOR_TOLERANCE = 1e-6
"""Keeps a product that should be whole from being rounded down."""


class Forecast(NamedTuple):
    fleet: DeliveryDay
    """The vehicles of a forecast day."""
    points: Points
    """(representatives, 2): x and y, as the history gives them."""
    demands: NDArray[np.int64]
    """(representatives,): the demand of each."""


def risk_averse_trimmed_mean(values: Sequence[float]) -> float:
    """The mean without the highest values, which are the most optimistic (equation 6.4)."""
    return fmean(sorted(values)[: max(1, math.floor(KEPT_SHARE * len(values)))])


def forecast_day(instance: DeliveryInstance, scale: int) -> tuple[DeliveryDay, list[DeliveryOrder]]:
    """Its fleet, and its representatives as orders, whose demands times ``scale`` are whole."""
    history, last = instance.history, instance.days[-1]
    types = instance.types_on(last)
    is_timed = any(site.closes is not None for site in instance.all_depots + instance.customers)
    if last.capacity is not None and not instance.depots and not is_timed:
        fleet, points, demands = forecast(history, last, scale)
    else:
        smallest = DeliveryDay(min(each.capacity for each in types))
        _, points, demands = forecast([PastDay(day.orders) for day in history], smallest, scale)
        free = [replace(each, count=None, max_length=None, max_duration=None) for each in types]
        fleet = DeliveryDay(
            last.capacity, name="forecast", vehicle_types=tuple(free) * (not last.capacity)
        )
    pairs = enumerate(zip(demands.tolist(), points.tolist(), strict=True))
    return fleet, [DeliveryOrder(at, demand / scale, x, y) for at, (demand, (x, y)) in pairs]


def forecast(history: Sequence[PastDay], last: DeliveryDay, scale: int = 1) -> Forecast:
    """``last`` is the last known day, whose fleet fills in what the history does not state.

    The demands come multiplied by ``scale``.
    """
    usual = last.capacity or 1
    capacity = max(1, math.floor(usual * scale + FLOOR_TOLERANCE))
    fleets = [
        (last.vehicles if day.vehicles is None else day.vehicles, day.capacity or usual)
        for day in history
    ]
    orders = np.array([order for day in history for order in day.orders], float).reshape(-1, 3)
    total, vehicles = orders[:, 2].sum() / len(history), None
    # Days without a fleet say nothing of the room on a working day.
    limited = [
        (count, size, day) for (count, size), day in zip(fleets, history, strict=True) if count
    ]
    if limited:
        vehicles = median_low(count for count, _, _ in limited)
        room = [count * size - sum(each[2] for each in day.orders) for count, size, day in limited]
        shrinkage = min(1, len(room) / TRUSTED_DAYS)
        total = vehicles * usual - shrinkage * max(0, risk_averse_trimmed_mean(room))
    fleet = DeliveryDay(last.capacity, vehicles, name="forecast")
    if not orders[:, 2].any() or (total := total * scale) < 1:
        return Forecast(fleet, np.zeros((0, 2)), np.zeros(0, np.int64))
    points, shares = _subgrids(orders, len(orders) / len(history))
    # Rounding the running total keeps the sum right.
    demands = np.diff(np.floor(total * np.cumsum(shares) + FLOOR_TOLERANCE), prepend=0).astype(
        np.int64
    )
    return Forecast(fleet, *_split_demands(points, demands, capacity))


def _subgrids(orders: Points, orders_a_day: float) -> tuple[Points, NDArray[np.float64]]:
    """The centre of each subgrid that has orders, and its share of the demand.

    ``orders`` is (orders, 3): x, y and demand.
    """
    cells = min(orders_a_day / ORDERS_PER_SUBGRID, MAX_SUBGRIDS)
    across = max(MIN_SUBGRIDS_ACROSS, math.isqrt(int(cells)))
    corner = orders[:, :2].min(axis=0)
    size = np.ptp(orders[:, :2], axis=0) / across
    steps = ((orders[:, :2] - corner) / np.where(size > 0, size, 1)).astype(int).clip(0, across - 1)
    used, cell_of = np.unique(steps, axis=0, return_inverse=True)
    return corner + (used + 0.5) * size, np.bincount(cell_of, orders[:, 2]) / orders[:, 2].sum()


def _split_demands(
    points: Points, demands: NDArray[np.int64], capacity: int
) -> tuple[Points, NDArray[np.int64]]:
    """Split large demands into near-equal parts, as a subgrid's orders need not share a vehicle.

    Where that would make too many representatives the parts are larger, up to a full vehicle.
    """
    most = min(
        capacity, max(capacity // PARTS_PER_VEHICLE, math.ceil(demands.sum() / MAX_SUBGRIDS))
    )
    counts = -(-demands // most)
    parts = [
        (demand + index) // count
        for demand, count in zip(demands, counts, strict=True)
        for index in range(min(count, MAX_REPRESENTATIVES))
    ][:MAX_REPRESENTATIVES]
    places = np.repeat(points, counts.clip(0, MAX_REPRESENTATIVES), axis=0)[: len(parts)]
    return places, np.array(parts, np.int64)
