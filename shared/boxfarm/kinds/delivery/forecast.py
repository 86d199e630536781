"""A day after the known ones, stood in for by a customer at the centre of each subgrid."""

import math
from collections.abc import Sequence
from statistics import fmean, median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.schema import DeliveryDay, PastDay
from boxfarm.kinds.routing.geometry import Points

KEPT_SHARE = 0.8
# Trimming cannot protect against a history of one or two quiet days.
TRUSTED_DAYS = 5
SUBGRIDS_ACROSS = 5
# Larger days get a finer grid, or one subgrid would fill several vehicles.
ORDERS_IN_SUBGRID = 2.5
MOST_STAND_INS = 300


class Forecast(NamedTuple):
    fleet: DeliveryDay
    points: Points
    demands: NDArray[np.int64]


def risk_averse_mean(values: Sequence[float]) -> float:
    """The mean without the highest fifth, which are the most optimistic."""
    return fmean(sorted(values)[: max(1, math.floor(KEPT_SHARE * len(values)))])


def forecast(history: Sequence[PastDay], last: DeliveryDay) -> Forecast:
    """A usual fleet, with demand scaled to leave it as little room as a cautious day did."""
    fleets = [
        (last.vehicles if day.vehicles is None else day.vehicles, day.capacity or last.capacity)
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
        trust = min(1, len(room) / TRUSTED_DAYS)
        total = vehicles * last.capacity - trust * max(0, risk_averse_mean(room))
    fleet = DeliveryDay(last.capacity, vehicles, name="forecast")
    if not orders[:, 2].any() or total < 1:
        return Forecast(fleet, np.zeros((0, 2)), np.zeros(0, np.int64))
    points, shares = _subgrids(orders, len(orders) / len(history))
    demands = np.diff(np.floor(total * np.cumsum(shares) + 1e-6), prepend=0).astype(np.int64)
    return Forecast(fleet, *_in_parts(points, demands, last.capacity))


def _subgrids(orders: Points, orders_a_day: float) -> tuple[Points, NDArray[np.float64]]:
    """The centre of each subgrid, and its share of the demand."""
    cells = min(orders_a_day / ORDERS_IN_SUBGRID, MOST_STAND_INS)
    across = max(SUBGRIDS_ACROSS, math.isqrt(int(cells)))
    corner = orders[:, :2].min(axis=0)
    size = np.ptp(orders[:, :2], axis=0) / across
    steps = ((orders[:, :2] - corner) / np.where(size > 0, size, 1)).astype(int).clip(0, across - 1)
    used, cell_of = np.unique(steps, axis=0, return_inverse=True)
    return corner + (used + 0.5) * size, np.bincount(cell_of, orders[:, 2]) / orders[:, 2].sum()


def _in_parts(
    points: Points, demands: NDArray[np.int64], capacity: int
) -> tuple[Points, NDArray[np.int64]]:
    """A subgrid's orders can share vehicles, so none may be a lump that is awkward to pack."""
    most = min(capacity, max(capacity // 3, math.ceil(demands.sum() / MOST_STAND_INS)))
    counts = -(-demands // most)
    parts = [
        (demand + index) // count
        for demand, count in zip(demands, counts, strict=True)
        for index in range(min(count, 2 * MOST_STAND_INS))
    ][: 2 * MOST_STAND_INS]
    places = np.repeat(points, counts.clip(0, 2 * MOST_STAND_INS), axis=0)[: len(parts)]
    return places, np.array(parts, np.int64)
