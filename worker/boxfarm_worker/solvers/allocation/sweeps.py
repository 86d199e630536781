"""The kernels of relaxation.py: a sweep of the method of multipliers, and the rounding.

With x[o,f] the shares, s[f,i] the use of ingredient i less yesterday's, and L[f] the load, the
augmented Lagrangian has the gradient c[o,f] in x[o,f]:

    z      = mu[f,i] + rho[f,i] * s[f,i]
    p[f,i] = max(clip(z, -waste, rush), z - rho[f,i] * (stock - yesterday))
    v[f]   = clip(nu[f] + rho[f] * (L[f] - high), 0, overtime)
           + clip(nu[f] + rho[f] * (L[f] - low), -idle, 0)
    c[o,f] = assignment[o,f] + sum over i of a[o,i] * p[f,i] + v[f]

A *sweep* lets each order in turn shift a share t from its dearest factory in use, g, to its
cheapest, f:

    t = min(share, (c[o,g] - c[o,f]) * OVER_RELAXATION / K)
    K = sum over i of a[o,i]^2 * (rho[f,i] + rho[g,i]) + rho[f] + rho[g]

An order has ten times as many ingredients as dishes. So f and g are chosen by prices of whole
dishes, which are refreshed now and then, and only a step that follows reads the ingredients' own.
"The method of multipliers" in docs/algorithms.md derives all of this.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.costs import Reals
from boxfarm.kinds.allocation.problem import Plan
from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.solvers.allocation.needs import Indices, Needs

OVER_RELAXATION = 1.5
"""A step as a multiple of the safe one. Below 2, every step lowers the augmented Lagrangian."""


class PrimalState(NamedTuple):
    """The orders and their shares, in the shuffled sequence of a sweep.

    An *option* is an order with one of its eligible factories.
    """

    starts: Indices
    """(orders + 1,): order ``o`` holds ``dishes[starts[o]:starts[o + 1]]``."""
    dishes: Indices
    """(items,): the orders' dishes, repeats included."""
    needs: Needs
    """Orders by ingredients: a."""
    option_starts: Indices
    """(orders + 1,): order ``o`` has the options ``option_starts[o]:option_starts[o + 1]``."""
    factories: NDArray[np.uint16]
    """(options,): the factory of each."""
    shares: NDArray[np.float32]
    """(options,): x, the part of the order that is at that factory."""
    assignment: Reals
    """(options,): the assignment cost of each. On a plain day it is empty."""


class CellDuals(NamedTuple):
    """Each array is (factories, ingredients)."""

    surplus: Reals
    """s, today's use less yesterday's."""
    multipliers: Reals
    """mu, fixed during a sweep."""
    prices: Reals
    """p, kept in step with ``surplus``."""
    rho: Reals
    waste: Reals
    rush: Reals
    stock_offsets: Reals
    """rho * (stock - yesterday), or infinity."""


class CapacityDuals(NamedTuple):
    """Each array is (factories,), and the last four are as in ``Costs``."""

    loads: Reals
    """L, the sum of the shares at each."""
    multipliers: Reals
    """nu, fixed during a sweep."""
    duals: Reals
    """v, kept in step with ``loads``. It is minus ``Prices.capacity``."""
    rho: Reals
    low: NDArray[np.int64]
    high: NDArray[np.int64]
    idle: Reals
    overtime: Reals


@kernel(refcount=False)
def fill_primal(
    primal: PrimalState,
    sequence: NDArray[np.int64],
    starts: NDArray[np.int64],
    dishes: NDArray[np.int32],
    eligible: NDArray[np.bool_],
    plan: Plan,
) -> None:
    """Copy the day's arrays into ``primal``, with each order wholly at its factory in ``plan``.

    ``sequence`` is (orders,): the day's order at each place.
    """
    num_items = num_options = 0
    for place in range(len(sequence)):
        order = sequence[place]
        for item in range(starts[order], starts[order + 1]):
            primal.dishes[num_items] = dishes[item]
            num_items += 1
        for factory in range(eligible.shape[1]):
            if eligible[order, factory]:
                primal.factories[num_options] = factory
                primal.shares[num_options] = factory == plan[order]
                num_options += 1
        primal.starts[place + 1] = num_items
        primal.option_starts[place + 1] = num_options


@inlined(refcount=False)
def _assignment(primal: PrimalState, option: int) -> float:
    return primal.assignment[option] if len(primal.assignment) else 0.0


@inlined(refcount=False)
def _cost(primal: PrimalState, dish_prices: Reals, duals: Reals, order: int, option: int) -> float:
    """c[o,f] for the option's factory. ``dish_prices`` is (factories, dishes)."""
    factory = primal.factories[option]
    cost: float = duals[factory] + _assignment(primal, option)
    for item in range(primal.starts[order], primal.starts[order + 1]):
        cost += dish_prices[factory, primal.dishes[item]]
    return cost


@inlined(refcount=False)
def _reprice_cell(cells: CellDuals, factory: int, ingredient: int) -> None:
    cell = factory, ingredient
    z = cells.multipliers[cell] + cells.rho[cell] * cells.surplus[cell]
    clipped = min(cells.rush[cell], max(-cells.waste[cell], z))
    cells.prices[cell] = max(clipped, z - cells.stock_offsets[cell])


@inlined(refcount=False)
def _reprice_capacity(capacities: CapacityDuals, factory: int) -> None:
    multiplier, rho = capacities.multipliers[factory], capacities.rho[factory]
    over = multiplier + rho * (capacities.loads[factory] - capacities.high[factory])
    under = multiplier + rho * (capacities.loads[factory] - capacities.low[factory])
    capacities.duals[factory] = min(capacities.overtime[factory], max(0.0, over)) + max(
        -capacities.idle[factory], min(0.0, under)
    )


@inlined(refcount=False)
def _add_share(
    primal: PrimalState,
    cells: CellDuals,
    capacities: CapacityDuals,
    order: int,
    option: int,
    share: float,
) -> None:
    """Add to an option's share, and bring its factory's surpluses, load and prices up to date."""
    factory, needs = primal.factories[option], primal.needs
    before = float(primal.shares[option])
    primal.shares[option] += share
    # Book what single precision really stored, or the surpluses would drift from the shares.
    share = np.float64(primal.shares[option]) - before
    for line in range(needs.starts[order], needs.starts[order + 1]):
        cells.surplus[factory, needs.columns[line]] += share * needs.quantities[line]
        _reprice_cell(cells, factory, needs.columns[line])
    capacities.loads[factory] += share
    _reprice_capacity(capacities, factory)


@inlined(refcount=False)
def _step(
    primal: PrimalState,
    cells: CellDuals,
    capacities: CapacityDuals,
    order: int,
    dearer: int,
    cheaper: int,
) -> None:
    """Shift a share between two of the order's options, whichever way the prices now point."""
    source, target, needs = primal.factories[dearer], primal.factories[cheaper], primal.needs
    slope = capacities.duals[source] + _assignment(primal, dearer)
    slope -= capacities.duals[target] + _assignment(primal, cheaper)
    curvature = capacities.rho[source] + capacities.rho[target]
    for line in range(needs.starts[order], needs.starts[order + 1]):
        ingredient, quantity = needs.columns[line], needs.quantities[line]
        slope += quantity * (cells.prices[source, ingredient] - cells.prices[target, ingredient])
        curvature += quantity**2 * (cells.rho[source, ingredient] + cells.rho[target, ingredient])
    share = OVER_RELAXATION * slope / curvature
    share = max(-primal.shares[cheaper], min(primal.shares[dearer], share))
    if share != 0:
        _add_share(primal, cells, capacities, order, dearer, -share)
        _add_share(primal, cells, capacities, order, cheaper, share)


@kernel(refcount=False)
def update_multipliers(cells: CellDuals, capacities: CapacityDuals) -> None:
    for factory in range(len(capacities.duals)):
        capacities.multipliers[factory] = capacities.duals[factory]
        _reprice_capacity(capacities, factory)
        for ingredient in range(cells.prices.shape[1]):
            cells.multipliers[factory, ingredient] = cells.prices[factory, ingredient]
            _reprice_cell(cells, factory, ingredient)


@kernel(refcount=False)
def price_dishes(menu: Needs, prices: Reals, dish_prices: Reals) -> None:
    """Fill (factories, dishes) from (factories, ingredients). ``menu`` is dishes by ingredients."""
    for factory in range(len(prices)):
        for dish in range(dish_prices.shape[1]):
            price = 0.0
            for entry in range(menu.starts[dish], menu.starts[dish + 1]):
                price += menu.quantities[entry] * prices[factory, menu.columns[entry]]
            dish_prices[factory, dish] = price


@kernel(refcount=False)
def sweep(
    primal: PrimalState,
    cells: CellDuals,
    capacities: CapacityDuals,
    menu: Needs,
    dish_prices: Reals,
    span: tuple[int, int],
    steps_per_refresh: int,
    tolerance: float,
) -> None:
    """Take a step for each order in the range ``span`` that can gain more than ``tolerance``.

    With no ``steps_per_refresh``, ``dish_prices`` is ``cells.prices`` itself and never out of date.
    """
    num_steps = steps_per_refresh
    for order in range(span[0], span[1]):
        if num_steps == steps_per_refresh and steps_per_refresh:
            price_dishes(menu, cells.prices, dish_prices)
            num_steps = 0
        cheapest = dearest = primal.option_starts[order]
        least, most = np.inf, -np.inf
        for option in range(primal.option_starts[order], primal.option_starts[order + 1]):
            cost = _cost(primal, dish_prices, capacities.duals, order, option)
            if cost < least:
                least, cheapest = cost, option
            if primal.shares[option] > 0 and cost > most:
                most, dearest = cost, option
        if most - least > tolerance:
            _step(primal, cells, capacities, order, dearest, cheapest)
            num_steps += 1


@kernel(refcount=False)
def cheapest_total(primal: PrimalState, dish_prices: Reals, duals: Reals) -> float:
    """The sum over orders of the least c[o,f]."""
    total = 0.0
    for order in range(len(primal.starts) - 1):
        least = np.inf
        for option in range(primal.option_starts[order], primal.option_starts[order + 1]):
            least = min(least, _cost(primal, dish_prices, duals, order, option))
        total += least
    return total


@kernel(refcount=False)
def round_shares(
    primal: PrimalState,
    weights: Reals,
    load_weight: float,
    errors: Reals,
    load_errors: Reals,
    plan: Plan,
) -> None:
    """Give each order to the factory, of those with a share, that best cancels the errors so far.

    ``errors`` is (factories, ingredients) and ``load_errors`` is (factories,): the rounded use and
    loads less the fractional ones, zero at first. The choice adds least to their weighted sum of
    squares. ``plan`` is in the sweep's sequence. See "Rounding" in docs/algorithms.md.
    """
    needs = primal.needs
    for order in range(len(plan)):
        first, last = primal.option_starts[order], primal.option_starts[order + 1]
        chosen, least = first, np.inf
        for option in range(first, last):
            factory, share = primal.factories[option], primal.shares[option]
            if share >= 1:
                chosen = option
                break
            if share > 0:
                rise = load_weight * (load_errors[factory] + 0.5 - share)
                for line in range(needs.starts[order], needs.starts[order + 1]):
                    cell, quantity = (factory, needs.columns[line]), needs.quantities[line]
                    rise += weights[cell] * quantity * (errors[cell] + quantity * (0.5 - share))
                if rise < least:
                    chosen, least = option, rise
        plan[order] = primal.factories[chosen]
        for option in range(first, last):
            error = (1.0 if option == chosen else 0.0) - primal.shares[option]
            if error != 0:
                factory = primal.factories[option]
                load_errors[factory] += error
                for line in range(needs.starts[order], needs.starts[order + 1]):
                    errors[factory, needs.columns[line]] += error * needs.quantities[line]
