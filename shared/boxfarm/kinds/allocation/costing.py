"""What makes a generated day a costed one: box sizes, a map, money and shortages."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from boxfarm.kinds.allocation import pantry
from boxfarm.kinds.allocation.schema import AllocationInstance, CapacityRange, Factory, Order

PORTIONS = {2: 0.65, 4: 0.35}
"""The chance of each size of box."""

NUM_ZONES = 12
"""Zones and factories are points in a square whose side is 1."""
BASE_FARE = 2.5
"""Pounds for a box to a zone next door."""
FARE_BY_DISTANCE = 3
"""What is added for the length of the square's side."""
MOVE_COST = 0.25
"""Pounds for moving a real order."""
RANGE_PERCENTS = 90, 105
"""A factory's minimum and maximum, in percent of a load that can be met."""
OVERTIME_FROM_PERCENT = 95
"""The maximum of F1, F3 and so on, which may exceed it."""
OVERTIME_COSTS = 0.6, 1.5
"""The lowest and the highest, in pounds a box."""

IDLE_COSTS = 1, 2
"""Likewise, for a box below the minimum."""
UNPLACED_COST = 30
"""Pounds for an order that is left out."""
SCARCE_AMONG = 30
"""Scarce ingredients are among so many of the commonest, staples apart."""
SCARCE_AT_FACTORY = 3
"""How many each factory is short of, beside the one that all are."""
LOCAL_STOCK_SHARES = 0.6, 0.85
"""The least and the most that is in stock of such a one, as a share of yesterday's use."""
COMMON_STOCK_SHARE = 0.95
"""The same for the one that all are short of."""

Record = TypeVar("Record", Order, Factory)
Days = tuple[AllocationInstance, AllocationInstance]
"""Yesterday and today. Orders with the same place in both are of one size and zone."""


def with_menu(random: np.random.Generator, days: Days, recipes: Sequence[str]) -> Days:
    menu = pantry.draw_menu(random, recipes)
    portions = random.choice(list(PORTIONS), len(days[0].orders), p=list(PORTIONS.values()))
    yesterday, today = (
        replace(day, menu=menu, orders=_with_each(day.orders, "portions", portions.tolist()))
        for day in days
    )
    return yesterday, today


def with_shipping(random: np.random.Generator, days: Days) -> Days:
    names = [f"Z{number:02}" for number in range(1, NUM_ZONES + 1)]
    places, sites = random.random((NUM_ZONES, 2)), random.random((len(days[0].factories), 1, 2))
    fares = (BASE_FARE + FARE_BY_DISTANCE * np.linalg.norm(sites - places, axis=2)).round(2)
    tables = [dict(zip(names, row, strict=True)) for row in fares.tolist()]
    # No zone has more than twice the customers of another.
    sizes = 1 + random.random(NUM_ZONES)
    zones = random.choice(names, len(days[0].orders), p=sizes / sizes.sum()).tolist()
    yesterday, today = (
        replace(
            day,
            factories=_with_each(day.factories, "shipping", tables),
            orders=_with_each(day.orders, "zone", zones),
        )
        for day in days
    )
    return yesterday, today


def with_prices(
    random: np.random.Generator, today: AllocationInstance, loads: list[int]
) -> AllocationInstance:
    """``loads`` are those of some plan, which the new capacities still allow."""
    spans = []
    for index, load in enumerate(loads):
        span = CapacityRange(*(load * percent // 100 for percent in RANGE_PERCENTS))
        if index % 2 == 0:
            span.max = load * OVERTIME_FROM_PERCENT // 100
            span.overtime_cost = round(random.uniform(*OVERTIME_COSTS), 2)
        spans.append(span)
    return replace(
        today,
        factories=_with_each(today.factories, "capacity", spans),
        ingredients=pantry.draw_costs(random, today.menu or ()),
        move_cost=MOVE_COST,
    )


def with_shortages(random: np.random.Generator, today: AllocationInstance) -> AllocationInstance:
    """Any stock is feasible, since every order may be left out and every factory may idle."""
    ranked = [name for name in pantry.by_commonness(today.menu or ()) if name not in pantry.STAPLES]
    common, *others = random.permutation(ranked[:SCARCE_AMONG]).tolist()
    used = (today.previous and today.previous.ingredients) or {}
    factories = []
    for factory in today.factories:
        scarce = random.permutation(others)[:SCARCE_AT_FACTORY].tolist()
        shares = {name: random.uniform(*LOCAL_STOCK_SHARES) for name in scarce}
        shares[common] = COMMON_STOCK_SHARE
        use = used.get(str(factory.id), {})
        stock = {name: int(share * use.get(name, 0)) for name, share in shares.items()}
        assert isinstance(factory.capacity, CapacityRange)
        span = replace(factory.capacity, idle_cost=round(random.uniform(*IDLE_COSTS), 2))
        factories.append(replace(factory, capacity=span, stock=stock))
    return replace(today, factories=tuple(factories), unplaced_cost=UNPLACED_COST)


def _with_each(
    records: tuple[Record, ...], field: str, values: Iterable[object]
) -> tuple[Record, ...]:
    pairs = zip(records, values, strict=True)
    return tuple(replace(record, **{field: value}) for record, value in pairs)
