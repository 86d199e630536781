"""Keeping yesterday's simulated orders instead of drawing them all afresh.

Of yesterday's and today's simulated orders, as many are chosen from each eligibility class as
today has, yesterday's first. Exchanges within a class then lower the sum over recipes of excess^2:

    goal   = yesterday + FORECAST_WEIGHT * (today - yesterday)
    excess = the totals of today's real orders and the chosen ones - goal

where yesterday's recipe totals are scaled to today's number of orders. The method is our own.
"""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from boxfarm.kinds.allocation.feasibility import eligibility_classes
from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.schema import AllocationInstance, Order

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
    takes the place and id of a fresh one that can go to the very same factories, so the
    forecast's total and eligibility mix hold exactly.
    """
    known = {str(factory.id) for factory in today.factories}
    past = [
        replace(order, factories=tuple(name for name in order.factories if str(name) in known))
        if order.factories
        else order
        for order in yesterday
    ]
    # One numbering for both days: today's orders come first.
    both = Day.of(AllocationInstance(today.factories, (*today.orders, *past)))
    is_today = np.arange(both.num_orders) < len(today.orders)
    fresh, old = np.flatnonzero(~both.real & is_today), np.flatnonzero(~both.real & ~is_today)
    if not len(fresh) or not len(old):
        return today

    random = np.random.default_rng(seed)
    class_of = eligibility_classes(both)[1]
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


def _exchange(
    day: Day,
    class_of: Indices,
    chosen: Indices,
    spare: Indices,
    excess: NDArray[np.float64],
    random: np.random.Generator,
) -> None:
    """Exchange chosen and spare orders of one class, in place, to bring ``excess`` towards 0.

    ``class_of`` is (orders,), ``chosen`` and ``spare`` list orders, and ``excess`` is (recipes,).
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
    """The orders' recipes in one array, and for each the place of its order."""
    sizes = day.starts[orders + 1] - day.starts[orders]
    owners = np.repeat(np.arange(len(orders)), sizes)
    offsets = day.starts[orders] - (np.cumsum(sizes) - sizes)
    return day.recipes[np.arange(len(owners)) + offsets[owners]], owners


def _demand(day: Day, orders: Indices) -> NDArray[np.float64]:
    """(recipes,): how many of each the orders hold."""
    return np.bincount(_items(day, orders)[0], minlength=day.num_recipes).astype(np.float64)
