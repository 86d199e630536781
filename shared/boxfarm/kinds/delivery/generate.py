"""Seeded weeks in the manner of Augerat's set A, as the paper describes it."""

import math
from random import Random

from msgspec.structs import replace

from boxfarm.kinds.delivery.carrying import as_history
from boxfarm.kinds.delivery.schema import (
    MAX_CUSTOMERS,
    MAX_DAYS,
    DeliveryDay,
    DeliveryDepot,
    DeliveryInstance,
    DeliveryOrder,
)
from boxfarm.kinds.schema import check_count

SIDE = 100
CAPACITY = 100
LARGEST_USUAL_DEMAND = 24
BULKY_SHARE = 0.1
# A fuller fleet might have no packing at all.
TIGHTEST = 0.97


def generate(
    customers: int = 250, days: int = 5, seed: int = 0, past_days: int = 0
) -> DeliveryInstance:
    """Each day has just enough vehicles for its own orders, and ``past_days`` are its like."""
    check_count("customers", customers, 1, MAX_CUSTOMERS)
    check_count("days", days, 1, MAX_DAYS)
    check_count("past_days", past_days, 0, MAX_DAYS)
    check_count("seed", seed, -(2**63), 2**63 - 1)
    random = Random(seed)
    week = _week(customers, days, random)
    if not past_days:
        return week
    past = _week(customers * past_days // days, past_days, random)
    return replace(week, history=tuple(as_history(past)))


def _week(customers: int, days: int, random: Random) -> DeliveryInstance:
    depot = DeliveryDepot(*(random.randint(SIDE // 5, SIDE - SIDE // 5) for _ in "xy"))
    orders = [
        DeliveryOrder(
            f"C{index + 1}",
            random.randint(1, LARGEST_USUAL_DEMAND) * (3 if random.random() < BULKY_SHARE else 1),
            random.randint(0, SIDE),
            random.randint(0, SIDE),
            index * days // customers,
        )
        for index in range(customers)
    ]
    totals = [0] * days
    for order in orders:
        totals[order.release] += order.demand
    fleets = [DeliveryDay(CAPACITY, math.ceil(total / CAPACITY / TIGHTEST)) for total in totals]
    return DeliveryInstance(tuple(orders), tuple(fleets), depot, decimals=0)
