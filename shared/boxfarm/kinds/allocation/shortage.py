"""Proving that the stock allows no plan, and saying what is short.

The *shortfall day* has the same orders and hard capacities, no stock, and one cost: 1 for each unit
used beyond the real day's stock. The real day has a plan if and only if that one's optimum is 0. So
every solver can look for a first plan there, and its prices can prove that none exists (Farkas's
lemma): their u is the real day's m.
"""

import math
from dataclasses import replace

import numpy as np

from boxfarm.errors import VerificationError
from boxfarm.kinds.allocation.costs import MAX_DECIMALS, STOCK_TOLERANCE, Reals
from boxfarm.kinds.allocation.feasibility import listed
from boxfarm.kinds.allocation.prices import Prices, dual_value
from boxfarm.kinds.allocation.problem import Day

MAX_INGREDIENTS_NAMED = 5
RELATIVE_TOLERANCE = 1e-12
"""A shortfall below this share of the stocks concerned may be floating-point error."""
WHOLE_TOLERANCE = 1e-6
"""The share taken off a shortfall before it is rounded up to a whole number."""
SHOWN_DIGITS = 4
"""The significant digits of a shortfall that is not whole."""


def shortfall_day(day: Day) -> Day:
    costs = day.costs
    is_limited, hard = np.isfinite(costs.stock), np.full(day.num_factories, np.inf)
    shortfall = replace(
        costs,
        yesterday=np.where(is_limited, costs.stock, 0),
        waste=np.zeros(is_limited.shape),
        rush=is_limited.astype(np.float64),
        stock=np.full(is_limited.shape, np.inf),
        gone={},
        gone_waste=0,
        assignment=np.broadcast_to(0.0, day.eligible.shape),
        low=day.low,
        high=day.high,
        idle=hard,
        overtime=hard,
        move_cost=0,
        decimals=MAX_DECIMALS,
    )
    return replace(day, stated_costs=shortfall)


def as_proof(prices: Prices) -> Prices:
    """The shortfall day's prices as a certificate for the real day."""
    return Prices(np.zeros(prices.ingredient.shape), prices.capacity, prices.ingredient)


def is_shortfall(day: Day, amount: float, weights: Reals) -> bool:
    """Whether a sum of excesses, by these weights, is more than the verifier would let pass."""
    is_limited = np.isfinite(day.costs.stock)
    allowed = STOCK_TOLERANCE + RELATIVE_TOLERANCE * day.costs.stock[is_limited]
    return bool(amount > weights[is_limited].clip(min=0) @ allowed)


def proven_shortage(day: Day, proof: Prices) -> str:
    """What the certificate shows to be short. Raises VerificationError if it shows nothing."""
    if proof.stock is None or not (top := proof.stock.max(initial=0)) > 0:
        raise VerificationError("the certificate has no stock prices")
    shortfall = dual_value(shortfall_day(day), Prices(proof.stock / top, proof.capacity / top))
    if not is_shortfall(day, shortfall, proof.stock / top):
        raise VerificationError("the certificate does not prove the stock to be short")
    return shortage(day, proof.stock, shortfall)


def shortage(day: Day, weights: Reals, shortfall: float) -> str:
    """In a planner's words. ``weights`` is (factories, ingredients), positive where at fault."""
    costs = day.costs
    short = [s for s in np.argsort(-weights.sum(axis=0), kind="stable") if weights[:, s].any()]
    named = []
    for ingredient in short[:MAX_INGREDIENTS_NAMED]:
        factories = np.flatnonzero(weights[:, ingredient])
        where = listed([day.factory_ids[factory] for factory in factories])
        stock = costs.stock[factories, ingredient].sum()
        named.append(f"{costs.ingredient_ids[ingredient]} at {where} ({stock:,.10g} in stock)")
    if len(short) > len(named):
        named.append(f"{len(short) - len(named):,} more ingredients")
    return (
        f"there is too little {', or '.join(named)}: "
        f"every plan is short by at least {_rounded(day, shortfall):,.10g}"
    )


def _rounded(day: Day, shortfall: float) -> float:
    """With whole quantities, a shortfall is whole too. Any other is rounded down, to stay true."""
    amounts = day.costs.dishes.quantities, day.costs.stock
    if all(np.array_equal(each, np.rint(each)) for each in amounts):
        return float(np.ceil(shortfall * (1 - WHOLE_TOLERANCE)))
    step = 10.0 ** min(0, math.floor(math.log10(shortfall)) + 1 - SHOWN_DIGITS)
    return math.floor(shortfall / step + WHOLE_TOLERANCE) * step
