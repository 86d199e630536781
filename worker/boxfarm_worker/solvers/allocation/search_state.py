"""The state of a local search: a plan, its cells, and the indexes that aim moves at its faults.

A *cell* is one recipe at one factory. It is *wrong* if it deviates in a direction for which its
price does not pay in full. A *fee* is what the search is charged for having an order at a factory,
on top of the deviation. A *stray* is an order that would pay a lower fee elsewhere.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.jit.compiling import inlined, kernel, signed, unsigned
from boxfarm_worker.solvers.allocation.reduced_costs import BARRED
from boxfarm_worker.solvers.allocation.reduced_costs import UNIT
from boxfarm_worker.solvers.allocation.reduced_costs import Table

LONGEST_CHAIN = 6
FULL_PRICE = 0.98

_COUNTERS = (
    *("deviation", "fees", "best_deviation", "best_fees"),
    *("num_movable", "num_wrong", "num_strays", "num_changed", "staleness", "work"),
)
_TALLY = np.dtype([*((name, np.int64) for name in _COUNTERS), ("random", np.uint64)])

Indices = NDArray[np.uint32]
"""Unsigned, which spares compiled code a test for negative indices."""


class Walk(NamedTuple):
    starts: Indices
    recipes: Indices
    low: NDArray[np.int64]
    high: NDArray[np.int64]
    fees: Table
    movable: Indices
    excused: NDArray[np.int8]
    """For each cell, the sign of the surplus that its price pays for, or 0."""
    grudges: NDArray[np.int16]
    """For each cell, an extra cost of each item short and of each item over."""
    plan: Plan
    loads: NDArray[np.int64]
    surplus: NDArray[np.int32]
    best: Plan
    changed: Indices
    """The orders moved since ``best`` was last brought up to date, as far as they fit."""
    member_starts: Indices
    members: Indices
    """Each cell's movable orders when last indexed. Some may have left since."""
    wrong: Indices
    """Every wrong cell, and some that have been put right."""
    is_listed: NDArray[np.bool_]
    strays: Indices
    chain: NDArray[np.int64]
    """The order and the source of each move on trial."""
    tallies: NDArray[Any]
    """One record, since a tuple's own fields cannot change."""


def begin_walk(day: Day, plan: Plan, fees: Table, prices: Prices, seed: int) -> Walk:
    """A walk from a feasible plan. Its tallied fees are relative to that plan's."""
    surplus = day.counts(plan) - day.yesterday
    tallies = np.zeros(1, _TALLY)
    tallies["deviation"] = tallies["best_deviation"] = np.abs(surplus).sum() + day.gone_total
    tallies["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    walk = Walk(
        starts=day.starts.astype(np.uint32),
        recipes=day.recipes.view(np.uint32),
        low=day.low,
        high=day.high,
        fees=fees,
        movable=np.empty(day.num_orders, np.uint32),
        excused=(np.sign(prices.recipe) * (np.abs(prices.recipe) > FULL_PRICE)).astype(np.int8),
        grudges=np.zeros((*surplus.shape, 2), np.int16),
        plan=plan.copy(),
        loads=day.loads(plan),
        surplus=surplus.astype(np.int32),
        best=plan.copy(),
        changed=np.empty(day.num_orders, np.uint32),
        member_starts=np.empty(surplus.size + 1, np.uint32),
        members=np.empty(day.total, np.uint32),
        wrong=np.empty(surplus.size, np.uint32),
        is_listed=np.zeros(surplus.shape, np.bool_),
        strays=np.empty(day.num_orders, np.uint32),
        chain=np.empty((LONGEST_CHAIN, 2), np.int64),
        tallies=tallies,
    )
    reindex(walk)
    return walk


@inlined(refcount=False)
def is_wrong(surplus: int, excused: int) -> bool:
    return surplus != 0 and surplus * excused <= 0


@inlined(refcount=False)
def list_if_wrong(walk: Walk, factory: int, recipe: int) -> None:
    cell = factory, recipe
    if is_wrong(walk.surplus[cell], walk.excused[cell]) and not walk.is_listed[cell]:
        tally = walk.tallies[0]
        walk.is_listed[cell] = True
        walk.wrong[tally.num_wrong] = factory * walk.surplus.shape[1] + recipe
        tally.num_wrong += 1


@inlined(refcount=False)
def change(at_source: int, at_target: int) -> int:
    """What moving one item does to the deviation, given the two cells' surpluses."""
    return 2 * (int(at_target >= 0) - int(at_source > 0))


@inlined(refcount=False)
def grudge(walk: Walk, source: int, target: int, recipe: int) -> int:
    """What moving one item does to the grudges."""
    is_over, will_be_over = walk.surplus[source, recipe] > 0, walk.surplus[target, recipe] >= 0
    leaving = signed(walk.grudges[source, recipe, unsigned(is_over)])
    joining = signed(walk.grudges[target, recipe, unsigned(will_be_over)])
    return (-leaving if is_over else leaving) + (joining if will_be_over else -joining)


@inlined(refcount=False)
def move(walk: Walk, order: int, target: int) -> int:
    """Move the order, whatever the capacities, and return the cost."""
    source, deviation, grudges = walk.plan[order], 0, 0
    for item in range(walk.starts[order], walk.starts[order + 1]):
        recipe = walk.recipes[item]
        deviation += change(walk.surplus[source, recipe], walk.surplus[target, recipe])
        grudges += grudge(walk, source, target, recipe)
        walk.surplus[source, recipe] -= 1
        walk.surplus[target, recipe] += 1
    fee = signed(walk.fees[order, target]) - signed(walk.fees[order, source])
    walk.plan[order] = target
    walk.loads[source] -= 1
    walk.loads[target] += 1
    walk.tallies[0].deviation += deviation
    walk.tallies[0].fees += fee
    return UNIT * deviation + fee + grudges


@inlined(refcount=False)
def keep_chain(walk: Walk, length: int) -> None:
    """Take note of the moves on trial, and of the plan if it is the best so far."""
    tally = walk.tallies[0]
    for link in range(length):
        order, source = walk.chain[link, 0], walk.chain[link, 1]
        for item in range(walk.starts[order], walk.starts[order + 1]):
            for factory in source, signed(walk.plan[order]):
                list_if_wrong(walk, factory, signed(walk.recipes[item]))
        if tally.num_changed < len(walk.changed):
            walk.changed[tally.num_changed] = order
            tally.num_changed += 1

    is_tie = tally.deviation == tally.best_deviation
    if tally.fees < tally.best_fees if is_tie else tally.deviation < tally.best_deviation:
        has_overflowed = tally.num_changed == len(walk.changed)
        for place in range(tally.num_changed):
            order = place if has_overflowed else walk.changed[place]
            walk.best[order] = walk.plan[order]
        tally.best_deviation, tally.best_fees, tally.num_changed = tally.deviation, tally.fees, 0


@kernel(refcount=False)
def reindex(walk: Walk) -> None:
    """List the movable orders, the strays and the wrong cells, and sort the orders into cells."""
    tally, ends = walk.tallies[0], walk.member_starts
    num_factories, num_recipes = walk.surplus.shape
    for cell in range(len(ends)):
        ends[cell] = 0
    num_movable = num_strays = 0
    for order in range(len(walk.plan)):
        num_options, least = 0, BARRED
        for factory in range(num_factories):
            num_options += walk.fees[order, factory] != BARRED
            least = min(least, walk.fees[order, factory])
        if num_options > 1:
            walk.movable[num_movable] = walk.strays[num_strays] = order
            num_movable += 1
            num_strays += walk.fees[order, walk.plan[order]] > least
            for item in range(walk.starts[order], walk.starts[order + 1]):
                ends[walk.plan[order] * num_recipes + walk.recipes[item]] += 1
    for cell in range(1, len(ends)):
        ends[cell] += ends[cell - 1]
    for place in range(num_movable):
        member = walk.movable[place]
        for item in range(walk.starts[member], walk.starts[member + 1]):
            cell = walk.plan[member] * num_recipes + walk.recipes[item]
            ends[cell] -= 1
            walk.members[ends[cell]] = member
    for factory in range(num_factories):
        for recipe in range(num_recipes):
            list_if_wrong(walk, factory, recipe)
    tally.num_movable, tally.num_strays, tally.staleness = num_movable, num_strays, 0
