"""Seeded instances in the manner of Augerat's set A.

Van der Meer, "The Cost of Same-Day Deliveries" (2022), describes the set in section 5.2. Demands
there run up to 30 before some are tripled, and here up to 24.
"""

import math
from random import Random

from msgspec.structs import replace

from boxfarm.kinds.delivery.carryover import as_history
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
"""Customers lie uniformly in a square of this side."""
DEPOT_MARGIN = 20
"""The depot's least distance from the square's edge."""
CAPACITY = 100
"""Of every vehicle."""
MAX_USUAL_DEMAND = 24
"""Demands are uniform from 1 to this."""
BULKY_SHARE = 0.1
"""The chance that an order's demand is multiplied by BULKY_FACTOR."""
BULKY_FACTOR = 3
MAX_FILL = 0.97
"""The share of a day's capacity that its own orders may take. More might have no packing."""


def generate(
    customers: int = 250, days: int = 5, seed: int = 0, past_days: int = 0
) -> DeliveryInstance:
    """Each day has just enough vehicles for its own orders. ``past_days`` are drawn likewise."""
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
    depot = DeliveryDepot(*(random.randint(DEPOT_MARGIN, SIDE - DEPOT_MARGIN) for _ in "xy"))
    orders = [
        DeliveryOrder(
            f"C{index + 1}",
            random.randint(1, MAX_USUAL_DEMAND)
            * (BULKY_FACTOR if random.random() < BULKY_SHARE else 1),
            random.randint(0, SIDE),
            random.randint(0, SIDE),
            index * days // customers,
        )
        for index in range(customers)
    ]
    totals = [0.0] * days
    for order in orders:
        totals[order.release] += order.demand
    fleets = [DeliveryDay(CAPACITY, math.ceil(total / CAPACITY / MAX_FILL)) for total in totals]
    return DeliveryInstance(tuple(orders), tuple(fleets), depot, decimals=0)
