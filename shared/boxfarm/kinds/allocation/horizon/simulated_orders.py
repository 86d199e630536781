"""Keeping yesterday's simulated orders instead of drawing them all afresh.

Of yesterday's and today's simulated orders, as many are chosen from each class as today has,
yesterday's first. A *class* is the orders with the same eligible factories, portions and zone and,
if stock could make the day infeasible, the same need of each limited ingredient. Exchanges within a
class then lower the sum over dishes of excess^2:

    goal   = yesterday + FORECAST_WEIGHT * (today - yesterday)
    excess = the totals of today's real orders and the chosen ones - goal

where yesterday's totals are scaled to today's number of orders. The method is our own.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import cache

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from boxfarm.kinds.allocation.feasibility import eligibility_classes
from boxfarm.kinds.allocation.menu import Menu
from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.schema import AllocationInstance, CapacityRange, Order

FORECAST_WEIGHT = 0.25
"""How far each day's recipe totals move from yesterday's towards the new forecast's.

At 0 the errors of the first forecast would stay until the simulated orders run out, and so
widen the area against the last day. At 1 nothing would be gained.
"""
# Tuning values, not derived.
MAX_ROUNDS = 300
"""Each round makes at most one batch of exchanges."""
SAMPLE_SIZE = 3000
"""Orders ranked in a round, on each side."""
PATIENCE_ROUNDS = 10
"""Rounds without a gain after which it ends."""
EXCESS_PER_EXCHANGE = 20
"""A batch has one exchange, and another for every so many items of excess."""

Indices = NDArray[np.intp]


def keep_simulated(
    today: AllocationInstance, yesterday: Sequence[Order], seed: int
) -> AllocationInstance:
    """The day with its simulated orders replaced, as far as may be, by yesterday's.

    Those retired are the ones most like the real orders that have arrived since. Each kept order
    takes the place and id of a fresh one of its class, so the forecast's total and its mix of
    classes hold exactly, and a feasible day stays feasible.
    """
    known = {str(factory.id) for factory in today.factories}
    past = [
        replace(order, factories=tuple(name for name in order.factories if str(name) in known))
        if order.factories
        else order
        for order in yesterday
    ]
    # One numbering for both days: today's orders come first.
    listed = *today.orders, *past
    both = Day.of(AllocationInstance(today.factories, listed))
    is_today = np.arange(both.num_orders) < len(today.orders)
    fresh, old = np.flatnonzero(~both.real & is_today), np.flatnonzero(~both.real & ~is_today)
    if not len(fresh) or not len(old):
        return today

    random = np.random.default_rng(seed)
    class_of = eligibility_classes(both)[1]
    has_zones = any(order.zone is not None for order in listed)
    if today.menu or today.ingredients or not both.is_plain or has_zones:
        class_of = _split(class_of, listed, today, past)
    pool = np.concatenate([random.permutation(old), random.permutation(fresh)])
    pool = pool[np.argsort(class_of[pool], kind="stable")]
    places = np.arange(len(pool)) - np.searchsorted(class_of[pool], class_of[pool])
    is_chosen = places < np.bincount(class_of[fresh], minlength=class_of.max() + 1)[class_of[pool]]
    chosen, spare = pool[is_chosen], pool[~is_chosen]

    forecast = _demand(both, np.flatnonzero(is_today))
    scaled = _demand(both, np.flatnonzero(~is_today)) * len(today.orders) / len(past)
    goal = scaled + FORECAST_WEIGHT * (forecast - scaled)
    excess = forecast - _demand(both, fresh) + _demand(both, chosen) - goal
    _exchange(both, class_of, chosen, spare, excess, random)

    orders = list(today.orders)
    vacated, kept = np.setdiff1d(fresh, chosen), chosen[~is_today[chosen]]
    by_class = (
        each[np.argsort(class_of[each], kind="stable")].tolist() for each in (vacated, kept)
    )
    for place, number in zip(*by_class, strict=True):
        orders[place] = replace(past[number - len(orders)], id=orders[place].id)
    return replace(today, orders=tuple(orders))


def _split(
    class_of: Indices, orders: Sequence[Order], today: AllocationInstance, past: Sequence[Order]
) -> Indices:
    """(orders,): the eligibility classes, split by all else that makes simulated orders alike."""
    menu = Menu(today.menu)
    limited = {name for factory in today.factories for name in factory.stock or ()}
    fixed = set() if _may_place_none(today) else set(limited)
    if not menu:
        # A new recipe's cost or stock would be bad input, were the last order with it replaced.
        earlier = {str(recipe) for order in past for recipe in order.recipes}
        fixed |= limited.union(str(each.id) for each in today.ingredients or ()) - earlier

    @cache
    def fixed_needs(recipe: str, portions: int) -> Mapping[str, float] | None:
        needs = menu.needs(recipe, portions)
        return needs and {name: needs[name] for name in fixed.intersection(needs)}

    def likeness(order: Order) -> Hashable:
        """None for an order that is never exchanged: a real one, or one that is off the menu."""
        if order.real:
            return None
        total: Counter[str] = Counter()
        for recipe in order.recipes:
            if (needs := fixed_needs(str(recipe), order.portions)) is None:
                return None
            total.update(needs)
        zone = None if order.zone is None else str(order.zone)
        return order.portions, zone, frozenset(total.items())

    numbers: dict[Hashable, int] = {}
    keys = zip(class_of.tolist(), map(likeness, orders), strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)


def _may_place_none(today: AllocationInstance) -> bool:
    """Whether a plan may leave out every order, so that no stock makes the day infeasible."""
    return today.unplaced_cost is not None and all(
        not factory.limits(0)[0]
        or (isinstance(factory.capacity, CapacityRange) and factory.capacity.idle_cost is not None)
        for factory in today.factories
    )


def _exchange(
    day: Day,
    class_of: Indices,
    chosen: Indices,
    spare: Indices,
    excess: NDArray[np.float64],
    random: np.random.Generator,
) -> None:
    """Exchange chosen and spare orders of one class, in place, to bring ``excess`` towards 0.

    ``class_of`` is (orders,), ``chosen`` and ``spare`` list orders, and ``excess`` is (dishes,).
    """
    idle = 0
    for _ in range(MAX_ROUNDS):
        if idle == PATIENCE_ROUNDS:
            break
        leaving = _ranked(day, class_of, chosen, -excess, random)
        joining = _ranked(day, class_of, spare, excess, random)
        # The k-th best to leave a class is paired with the k-th best to join it.
        _, outs, ins = np.intersect1d(leaving[1], joining[1], True, return_indices=True)
        best_first = np.argsort(leaving[2][outs] + joining[2][ins])
        outs, ins = leaving[0][outs[best_first]], joining[0][ins[best_first]]
        idle += 1
        # No more at once than could be needed: the best pairs tend to hold the same recipes.
        size = min(len(outs), 1 + int(np.abs(excess).sum()) // EXCESS_PER_EXCHANGE)
        while size:
            outs, ins = outs[:size], ins[:size]
            after = excess - _demand(day, chosen[outs]) + _demand(day, spare[ins])
            if after @ after < excess @ excess:
                chosen[outs], spare[ins] = spare[ins], chosen[outs]
                excess, idle = after, 0
                break
            size //= 2


def _ranked(
    day: Day,
    class_of: Indices,
    orders: Indices,
    excess: NDArray[np.float64],
    random: np.random.Generator,
) -> tuple[Indices, Indices, NDArray[np.float64]]:
    """A sample's places in ``orders``, a key of class and rank by cost for each, and its cost."""
    places = random.choice(len(orders), min(SAMPLE_SIZE, len(orders)), replace=False)
    items, owners = _items(day, orders[places])
    # Adding an item to an excess e raises e^2 by 2 * (e + 0.5). To remove one, pass minus e.
    costs = np.bincount(owners, excess[items] + 0.5, len(places)).astype(np.float64)
    ranking = np.lexsort((costs, class_of[orders[places]]))
    classes = class_of[orders[places[ranking]]]
    ranks = np.arange(len(places)) - np.searchsorted(classes, classes)
    return places[ranking], classes * SAMPLE_SIZE + ranks, costs[ranking]


def _items(day: Day, orders: Indices) -> tuple[NDArray[np.int32], Indices]:
    """The orders' dishes in one array, and for each the place of its order."""
    sizes = day.starts[orders + 1] - day.starts[orders]
    owners = np.repeat(np.arange(len(orders)), sizes)
    offsets = day.starts[orders] - (np.cumsum(sizes) - sizes)
    return day.costs.dishes.of_item[np.arange(len(owners)) + offsets[owners]], owners


def _demand(day: Day, orders: Indices) -> NDArray[np.float64]:
    """(dishes,): how many of each the orders hold."""
    dishes = _items(day, orders)[0]
    return np.bincount(dishes, minlength=len(day.costs.dishes)).astype(np.float64)
