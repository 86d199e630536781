"""The day's linear relaxation, in which an order may be split between factories.

    minimise    sum of |s[f,r]| + G,   s[f,r] = sum over o of a[o,r] * x[o,f] - y[f,r]
    subject to  low[f] <= L[f] <= high[f],   L[f] = sum over o of x[o,f]
                each order's shares x[o,f] are at least 0 and add up to 1

It is solved by the method of multipliers (Hestenes, "Multiplier and gradient methods", 1969). With
multipliers mu and nu, the augmented Lagrangian has the gradient c[o,f] in x[o,f]:

    u[f,r] = clip(mu[f,r] + RHO * s[f,r], -1, 1)
    v[f]   = max(0, nu[f] + RHO * (L[f] - high[f])) + min(0, nu[f] + RHO * (L[f] - low[f]))
    c[o,f] = sum over r of a[o,r] * u[f,r] + v[f]

A *sweep* lets each order in turn shift a share t from its dearest factory in use to its cheapest:

    t = min(share, difference in c * OVER_RELAXATION / (2 * RHO * (sum over r of a[o,r]^2 + 1)))

Between sweeps, mu = u and nu = v. The textbook method minimises fully before each such update; one
sweep is our own shortcut. Orders far outnumber cells, so a sweep all but balances the cells, and a
few dozen solve most days. "The method of multipliers" in docs/algorithms.md derives all of this.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.feasibility import repair
from boxfarm.kinds.allocation.prices import Prices, valid_prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.jit.compiling import inlined, kernel

# Tuning values, not derived.
RHO = 0.25
"""How far a price moves for each item of surplus. More speeds up prices and slows shares."""
OVER_RELAXATION = 1.5
"""A step as a multiple of the safe one. Below 2, every step lowers the augmented Lagrangian."""
COST_TOLERANCE = 1e-7
"""A difference in cost, in units of deviation, below which an order is left alone."""
SLICE_WORK = 4_000_000
"""About how many prices are read in one call of ``advance``."""

Reals = NDArray[np.float64]


class PrimalState(NamedTuple):
    """The orders and their shares, in the shuffled sequence of a sweep.

    An *option* is an order with one of its eligible factories. Unsigned indices are the fastest.
    """

    starts: NDArray[np.uint32]
    """(orders + 1,): order ``o`` holds ``recipes[starts[o]:starts[o + 1]]``."""
    recipes: NDArray[np.uint32]
    """(items,): the orders' recipes, repeats included."""
    step_sizes: NDArray[np.float32]
    """(orders,): the share that each shifts for a unit of difference in cost."""
    option_starts: NDArray[np.uint32]
    """(orders + 1,): order ``o`` has the options ``option_starts[o]:option_starts[o + 1]``."""
    factories: NDArray[np.uint16]
    """(options,): the factory of each."""
    shares: NDArray[np.float32]
    """(options,): x, the part of the order that is at that factory."""


class DualState(NamedTuple):
    """The multipliers, and the prices that follow from them and from the shares."""

    surplus: Reals
    """(factories, recipes): s, today's count less yesterday's."""
    multipliers: Reals
    """(factories, recipes): mu, fixed during a sweep."""
    prices: Reals
    """(factories, recipes): u, kept in step with ``surplus``."""
    loads: Reals
    """(factories,): L, the sum of the shares at each."""
    low: NDArray[np.int64]
    """(factories,): the fewest orders that each may take."""
    high: NDArray[np.int64]
    """(factories,): the most."""
    capacity_multipliers: Reals
    """(factories,): nu, fixed during a sweep."""
    capacity_duals: Reals
    """(factories,): v, kept in step with ``loads``. It is minus ``Prices.capacity``."""


class Relaxation:
    """A run of the method. ``plan`` gives the first shares, ``prices`` mu and nu."""

    def __init__(self, day: Day, plan: Plan, prices: Prices, seed: int) -> None:
        self._day = day
        self._sequence = np.random.default_rng(seed).permutation(day.num_orders)
        num_options = int(np.count_nonzero(day.eligible))
        self._primal = PrimalState(
            starts=np.zeros(day.num_orders + 1, np.uint32),
            recipes=np.empty(day.total, np.uint32),
            step_sizes=np.empty(day.num_orders, np.float32),
            option_starts=np.zeros(day.num_orders + 1, np.uint32),
            factories=np.empty(num_options, np.uint16),
            shares=np.empty(num_options, np.float32),
        )
        seen = np.zeros(day.num_recipes, np.int64)
        _fill_primal(
            self._primal, self._sequence, day.starts, day.recipes, day.eligible, plan, seen
        )
        self._duals = DualState(
            surplus=(day.counts(plan) - day.yesterday).astype(np.float64),
            multipliers=prices.ingredient.copy(),
            prices=prices.ingredient.copy(),
            loads=day.loads(plan).astype(np.float64),
            low=day.low,
            high=day.high,
            capacity_multipliers=-prices.capacity,
            capacity_duals=-prices.capacity,
        )
        self._orders_per_slice = max(
            1, SLICE_WORK * day.num_orders**2 // max(1, day.total * num_options)
        )
        self._next_order = 0
        self.sweeps = 0

    def advance(self) -> bool:
        """Do a slice of a sweep. Returns whether that completed the sweep."""
        first = self._next_order
        last = min(first + self._orders_per_slice, self._day.num_orders)
        _sweep(self._primal, self._duals, first, last)
        is_complete = last == self._day.num_orders
        self._next_order = 0 if is_complete else last
        self.sweeps += is_complete
        return is_complete

    def prices(self) -> Prices:
        return valid_prices(self._day, self._duals.prices, -self._duals.capacity_duals)

    def lower_bound(self, prices: Prices) -> float:
        """The bound that the prices prove: ``dual_value``, several times faster."""
        day = self._day
        cheapest = _cheapest_total(self._primal, prices.ingredient, -prices.capacity)
        capacity = prices.capacity * np.where(prices.capacity >= 0, day.low, day.high)
        before = prices.ingredient * day.yesterday
        return cheapest + float(capacity.sum() - before.sum()) + day.gone_total

    def upper_bound(self) -> float:
        """The shares' objective. If they keep the capacities, no prices can prove more.

        Where they do not, each order of breach is charged |v| + 1. That is only an estimate, so
        this serves to decide when to stop and is never offered.
        """
        duals = self._duals
        breach = np.abs(duals.loads - duals.loads.clip(duals.low, duals.high))
        repair_cost = breach @ (np.abs(duals.capacity_duals) + 1)
        return float(np.abs(duals.surplus).sum() + repair_cost) + self._day.gone_total

    def rounded(self) -> Plan:
        """A feasible plan close to the shares."""
        plan = np.empty(self._day.num_orders, np.int32)
        errors = np.zeros(self._day.yesterday.shape), np.zeros(self._day.num_factories)
        _round(self._primal, self._sequence, *errors, plan)
        return repair(self._day, plan)


@kernel(refcount=False)
def _fill_primal(
    primal: PrimalState,
    sequence: NDArray[np.int64],
    starts: NDArray[np.int64],
    recipes: NDArray[np.int32],
    eligible: NDArray[np.bool_],
    plan: Plan,
    seen: NDArray[np.int64],
) -> None:
    """Copy the day's arrays into ``primal``, with each order wholly at its factory in ``plan``.

    ``sequence`` is (orders,): the day's order at each place. ``seen`` is (recipes,), all zeros.
    """
    num_items = num_options = 0
    for place in range(len(sequence)):
        order = sequence[place]
        # The sum of squared multiplicities, by (n + 1)^2 = n^2 + 2n + 1.
        squares = 0
        for item in range(starts[order], starts[order + 1]):
            squares += 2 * seen[recipes[item]] + 1
            seen[recipes[item]] += 1
            primal.recipes[num_items] = recipes[item]
            num_items += 1
        for item in range(starts[order], starts[order + 1]):
            seen[recipes[item]] = 0
        for factory in range(eligible.shape[1]):
            if eligible[order, factory]:
                primal.factories[num_options] = factory
                primal.shares[num_options] = factory == plan[order]
                num_options += 1
        primal.step_sizes[place] = OVER_RELAXATION / (2 * RHO * (squares + 1))
        primal.starts[place + 1] = num_items
        primal.option_starts[place + 1] = num_options


@inlined(refcount=False)
def _cost(
    primal: PrimalState, prices: Reals, capacity_duals: Reals, order: int, option: int
) -> float:
    """c[o,f] for the option's factory."""
    factory = primal.factories[option]
    cost: float = capacity_duals[factory]
    for item in range(primal.starts[order], primal.starts[order + 1]):
        cost += prices[factory, primal.recipes[item]]
    return cost


@inlined(refcount=False)
def _price(multiplier: float, surplus: float) -> float:
    return min(1.0, max(-1.0, multiplier + RHO * surplus))


@inlined(refcount=False)
def _capacity_dual(multiplier: float, load: float, low: int, high: int) -> float:
    return max(0.0, multiplier + RHO * (load - high)) + min(0.0, multiplier + RHO * (load - low))


@inlined(refcount=False)
def _add_share(
    primal: PrimalState, duals: DualState, order: int, option: int, share: float
) -> None:
    """Add to an option's share, and bring its factory's surpluses, load and prices up to date."""
    factory = primal.factories[option]
    before = float(primal.shares[option])
    primal.shares[option] += share
    # Book what single precision really stored, or the surpluses would drift from the shares.
    share = np.float64(primal.shares[option]) - before
    for item in range(primal.starts[order], primal.starts[order + 1]):
        cell = factory, primal.recipes[item]
        duals.surplus[cell] += share
        duals.prices[cell] = _price(duals.multipliers[cell], duals.surplus[cell])
    duals.loads[factory] += share
    low, high = duals.low[factory], duals.high[factory]
    duals.capacity_duals[factory] = _capacity_dual(
        duals.capacity_multipliers[factory], duals.loads[factory], low, high
    )


@inlined(refcount=False)
def _update_multipliers(duals: DualState) -> None:
    for factory in range(len(duals.capacity_duals)):
        dual = duals.capacity_multipliers[factory] = duals.capacity_duals[factory]
        low, high = duals.low[factory], duals.high[factory]
        duals.capacity_duals[factory] = _capacity_dual(dual, duals.loads[factory], low, high)
        for recipe in range(duals.prices.shape[1]):
            price = duals.multipliers[factory, recipe] = duals.prices[factory, recipe]
            duals.prices[factory, recipe] = _price(price, duals.surplus[factory, recipe])


@kernel(refcount=False)
def _sweep(primal: PrimalState, duals: DualState, first: int, last: int) -> None:
    """Take a step for each of the orders ``first:last``."""
    if first == 0:
        _update_multipliers(duals)
    for order in range(first, last):
        cheapest = dearest = primal.option_starts[order]
        least, most = np.inf, -np.inf
        for option in range(primal.option_starts[order], primal.option_starts[order + 1]):
            cost = _cost(primal, duals.prices, duals.capacity_duals, order, option)
            if cost < least:
                least, cheapest = cost, option
            if primal.shares[option] > 0 and cost > most:
                most, dearest = cost, option
        if most - least > COST_TOLERANCE:
            share = min(primal.shares[dearest], (most - least) * primal.step_sizes[order])
            _add_share(primal, duals, order, dearest, -share)
            _add_share(primal, duals, order, cheapest, share)


@kernel(refcount=False)
def _cheapest_total(primal: PrimalState, prices: Reals, capacity_duals: Reals) -> float:
    """The sum over orders of the least c[o,f]."""
    total = 0.0
    for order in range(len(primal.step_sizes)):
        least = np.inf
        for option in range(primal.option_starts[order], primal.option_starts[order + 1]):
            least = min(least, _cost(primal, prices, capacity_duals, order, option))
        total += least
    return total


@kernel(refcount=False)
def _round(
    primal: PrimalState, sequence: NDArray[np.int64], errors: Reals, load_errors: Reals, plan: Plan
) -> None:
    """Give each order to the factory, of those with a share, that best cancels the errors so far.

    ``errors`` is (factories, recipes) and ``load_errors`` is (factories,): the rounded counts and
    loads less the fractional ones, zero at first. The choice adds least to their sum of squares,
    exactly so if the order repeats no recipe. See "Rounding" in docs/algorithms.md.
    """
    for order in range(len(sequence)):
        first, last = primal.option_starts[order], primal.option_starts[order + 1]
        size = primal.starts[order + 1] - primal.starts[order] + 1.0
        chosen, least = first, np.inf
        for option in range(first, last):
            if primal.shares[option] > 0:
                cost = _cost(primal, errors, load_errors, order, option)
                if (cost := cost - size * primal.shares[option]) < least:
                    chosen, least = option, cost
        plan[sequence[order]] = primal.factories[chosen]
        for option in range(first, last):
            error = (1.0 if option == chosen else 0.0) - primal.shares[option]
            if error != 0:
                load_errors[primal.factories[option]] += error
                for item in range(primal.starts[order], primal.starts[order + 1]):
                    errors[primal.factories[option], primal.recipes[item]] += error
