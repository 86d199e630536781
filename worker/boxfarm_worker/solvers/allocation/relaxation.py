"""The day's linear relaxation, in which an order may be split between factories.

It is solved by the method of multipliers. A cell's price is its anchor plus a multiple of its
surplus, held within [-1, 1], and capacities are priced likewise. A sweep lets each order in turn
shift a share towards its cheapest factory, and the prices react at once. Between sweeps the anchors
move to the prices. Orders far outnumber cells, so one sweep all but balances the cells, and a few
dozen solve most days.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.feasibility import repair
from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.jit.compiling import inlined, kernel

STIFFNESS = 0.25
"""How far a price moves for each unit of surplus. More speeds up prices and slows shares."""
OVERSHOOT = 1.5
"""Each shift goes this multiple of the way to its balance. Anything below 2 converges."""
NEGLIGIBLE = 1e-7
SLICE_WORK = 4_000_000

Reals = NDArray[np.float64]


class Orders(NamedTuple):
    """The orders, shuffled and laid out as they are swept. Unsigned indices are the fastest."""

    starts: NDArray[np.uint32]
    recipes: NDArray[np.uint32]
    agility: NDArray[np.float32]
    """The share that an order shifts for each unit of difference in cost."""
    option_starts: NDArray[np.uint32]
    factories: NDArray[np.uint16]
    shares: NDArray[np.float32]
    """For each option, the part of its order that is at its factory."""


class Market(NamedTuple):
    surplus: Reals
    """Factories by recipes: today's count less yesterday's."""
    anchors: Reals
    prices: Reals
    loads: Reals
    low: NDArray[np.int64]
    high: NDArray[np.int64]
    toll_anchors: Reals
    tolls: Reals
    """What a factory charges for taking an order: minus its capacity price."""


class Relaxation:
    def __init__(self, day: Day, plan: Plan, prices: Prices, seed: int) -> None:
        self._day = day
        self._sequence = np.random.default_rng(seed).permutation(day.num_orders)
        num_options = int(np.count_nonzero(day.eligible))
        self._orders = Orders(
            starts=np.zeros(day.num_orders + 1, np.uint32),
            recipes=np.empty(day.total, np.uint32),
            agility=np.empty(day.num_orders, np.float32),
            option_starts=np.zeros(day.num_orders + 1, np.uint32),
            factories=np.empty(num_options, np.uint16),
            shares=np.empty(num_options, np.float32),
        )
        seen = np.zeros(day.num_recipes, np.int64)
        _lay_out(self._orders, self._sequence, day.starts, day.recipes, day.eligible, plan, seen)
        self._market = Market(
            surplus=(day.counts(plan) - day.yesterday).astype(np.float64),
            anchors=prices.recipe.copy(),
            prices=prices.recipe.copy(),
            loads=day.loads(plan).astype(np.float64),
            low=day.low,
            high=day.high,
            toll_anchors=-prices.capacity,
            tolls=-prices.capacity,
        )
        self._slice = max(1, SLICE_WORK * day.num_orders**2 // max(1, day.total * num_options))
        self._next_order = 0
        self.sweeps = 0

    def advance(self) -> bool:
        """Do a slice of a sweep. Returns whether that completed the sweep."""
        first = self._next_order
        last = min(first + self._slice, self._day.num_orders)
        _sweep(self._orders, self._market, first, last)
        is_complete = last == self._day.num_orders
        self._next_order = 0 if is_complete else last
        self.sweeps += is_complete
        return is_complete

    def prices(self) -> Prices:
        return Prices(self._market.prices, -self._market.tolls).on_grid()

    def floor(self, prices: Prices) -> float:
        """The bound that the prices prove: ``dual_value``, several times faster."""
        day = self._day
        orders = _cheapest_total(self._orders, prices.recipe, -prices.capacity)
        capacity = prices.capacity * np.where(prices.capacity >= 0, day.low, day.high)
        return (
            orders + float(capacity.sum() - (prices.recipe * day.yesterday).sum()) + day.gone_total
        )

    def ceiling(self) -> float:
        """An estimate from above of the best bound that any prices prove."""
        market = self._market
        breach = np.abs(market.loads - market.loads.clip(market.low, market.high))
        mending = breach @ (np.abs(market.tolls) + 1)
        return float(np.abs(market.surplus).sum() + mending) + self._day.gone_total

    def rounded(self) -> Plan:
        """A feasible plan close to the shares."""
        plan = np.empty(self._day.num_orders, np.int32)
        errors = np.zeros(self._day.yesterday.shape), np.zeros(self._day.num_factories)
        _round(self._orders, self._sequence, *errors, plan)
        return repair(self._day, plan)


@kernel(refcount=False)
def _lay_out(
    orders: Orders,
    sequence: NDArray[np.int64],
    starts: NDArray[np.int64],
    recipes: NDArray[np.int32],
    eligible: NDArray[np.bool_],
    plan: Plan,
    seen: NDArray[np.int64],
) -> None:
    num_items = num_options = 0
    for place in range(len(sequence)):
        order = sequence[place]
        # A recipe held n times moves its price n times as far, and feels that n times over.
        squares = 0
        for item in range(starts[order], starts[order + 1]):
            squares += 2 * seen[recipes[item]] + 1
            seen[recipes[item]] += 1
            orders.recipes[num_items] = recipes[item]
            num_items += 1
        for item in range(starts[order], starts[order + 1]):
            seen[recipes[item]] = 0
        for factory in range(eligible.shape[1]):
            if eligible[order, factory]:
                orders.factories[num_options] = factory
                orders.shares[num_options] = factory == plan[order]
                num_options += 1
        orders.agility[place] = OVERSHOOT / (2 * STIFFNESS * (squares + 1))
        orders.starts[place + 1] = num_items
        orders.option_starts[place + 1] = num_options


@inlined(refcount=False)
def _cost(orders: Orders, prices: Reals, tolls: Reals, order: int, option: int) -> float:
    factory = orders.factories[option]
    cost: float = tolls[factory]
    for item in range(orders.starts[order], orders.starts[order + 1]):
        cost += prices[factory, orders.recipes[item]]
    return cost


@inlined(refcount=False)
def _price(anchor: float, surplus: float) -> float:
    return min(1.0, max(-1.0, anchor + STIFFNESS * surplus))


@inlined(refcount=False)
def _toll(anchor: float, load: float, low: int, high: int) -> float:
    return max(0.0, anchor + STIFFNESS * (load - high)) + min(
        0.0, anchor + STIFFNESS * (load - low)
    )


@inlined(refcount=False)
def _add(orders: Orders, market: Market, order: int, option: int, share: float) -> None:
    factory = orders.factories[option]
    before = float(orders.shares[option])
    orders.shares[option] += share
    # Book what single precision really stored, or the surpluses would drift from the shares.
    share = np.float64(orders.shares[option]) - before
    for item in range(orders.starts[order], orders.starts[order + 1]):
        cell = factory, orders.recipes[item]
        market.surplus[cell] += share
        market.prices[cell] = _price(market.anchors[cell], market.surplus[cell])
    market.loads[factory] += share
    low, high = market.low[factory], market.high[factory]
    market.tolls[factory] = _toll(market.toll_anchors[factory], market.loads[factory], low, high)


@inlined(refcount=False)
def _move_anchors(market: Market) -> None:
    for factory in range(len(market.tolls)):
        toll = market.toll_anchors[factory] = market.tolls[factory]
        low, high = market.low[factory], market.high[factory]
        market.tolls[factory] = _toll(toll, market.loads[factory], low, high)
        for recipe in range(market.prices.shape[1]):
            price = market.anchors[factory, recipe] = market.prices[factory, recipe]
            market.prices[factory, recipe] = _price(price, market.surplus[factory, recipe])


@kernel(refcount=False)
def _sweep(orders: Orders, market: Market, first: int, last: int) -> None:
    if first == 0:
        _move_anchors(market)
    for order in range(first, last):
        cheapest = dearest = orders.option_starts[order]
        least, most = np.inf, -np.inf
        for option in range(orders.option_starts[order], orders.option_starts[order + 1]):
            cost = _cost(orders, market.prices, market.tolls, order, option)
            if cost < least:
                least, cheapest = cost, option
            if orders.shares[option] > 0 and cost > most:
                most, dearest = cost, option
        if most - least > NEGLIGIBLE:
            share = min(orders.shares[dearest], (most - least) * orders.agility[order])
            _add(orders, market, order, dearest, -share)
            _add(orders, market, order, cheapest, share)


@kernel(refcount=False)
def _cheapest_total(orders: Orders, prices: Reals, tolls: Reals) -> float:
    total = 0.0
    for order in range(len(orders.agility)):
        least = np.inf
        for option in range(orders.option_starts[order], orders.option_starts[order + 1]):
            least = min(least, _cost(orders, prices, tolls, order, option))
        total += least
    return total


@kernel(refcount=False)
def _round(
    orders: Orders, sequence: NDArray[np.int64], errors: Reals, load_errors: Reals, plan: Plan
) -> None:
    """Give each order to the holder of a share that best cancels the rounding errors so far."""
    for order in range(len(sequence)):
        first, last = orders.option_starts[order], orders.option_starts[order + 1]
        size = orders.starts[order + 1] - orders.starts[order] + 1.0
        chosen, least = first, np.inf
        for option in range(first, last):
            if orders.shares[option] > 0:
                cost = _cost(orders, errors, load_errors, order, option)
                if (cost := cost - size * orders.shares[option]) < least:
                    chosen, least = option, cost
        plan[sequence[order]] = orders.factories[chosen]
        for option in range(first, last):
            error = (1.0 if option == chosen else 0.0) - orders.shares[option]
            if error != 0:
                load_errors[orders.factories[option]] += error
                for item in range(orders.starts[order], orders.starts[order + 1]):
                    errors[orders.factories[option], orders.recipes[item]] += error
