"""The state of the search in chains.py: a plan, its surpluses, and indexes of what to improve.

The search minimises, in cost units,

    COST_SCALE * deviation + sum over orders of assignment_costs[o, plan[o]] + penalties

A *cell* is one recipe at one factory. It is *violated* if it adds to the gap between the plan and
the bound: its surplus s and its price u have |s| > u * s. An order is *misplaced* if another
factory has a lower assignment cost for it. See "The search" in docs/algorithms.md.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.jit.compiling import inlined, kernel, signed, unsigned
from boxfarm_worker.solvers.allocation.reduced_costs import COST_SCALE, FORBIDDEN, CostTable

# Both are tuning values, not derived.
MAX_CHAIN_LENGTH = 6
"""Moves in one ejection chain."""
FULL_PRICE = 0.98
"""A price above this in size counts as 1 or -1 in deciding whether a cell is violated."""

_COUNTERS = np.dtype(
    [
        ("deviation", np.int64),  # Of `plan`.
        ("assignment_cost", np.int64),  # Of `plan`, less that of the starting plan.
        ("best_deviation", np.int64),  # Of `best`.
        ("best_assignment_cost", np.int64),  # Of `best`, less that of the starting plan.
        ("num_movable", np.int64),  # Entries in use in `movable`.
        ("num_violated", np.int64),  # Entries in use in `violated`.
        ("num_misplaced", np.int64),  # Entries in use in `misplaced`.
        ("num_changed", np.int64),  # Entries in use in `changed`.
        ("staleness", np.int64),  # Grows with each chain tried and move kept; `reindex` clears it.
        ("work", np.int64),  # Effort so far, about one for each order looked at.
        ("rng", np.uint64),  # The state of the random number generator.
    ]
)

Indices = NDArray[np.uint32]
"""Unsigned, which spares compiled code a test for negative indices."""


class SearchState(NamedTuple):
    """Where a cell is one number, that is ``factory * num_recipes + recipe``."""

    starts: Indices
    """(orders + 1,): as in ``Day``."""
    recipes: Indices
    """(items,): as in ``Day``."""
    low: NDArray[np.int64]
    """(factories,): the fewest orders that each may take."""
    high: NDArray[np.int64]
    """(factories,): the most."""
    assignment_costs: CostTable
    """(orders, factories): what the search is charged for having the order there."""
    movable: Indices
    """(orders,): a list of the orders with more than one option."""
    free_sign: NDArray[np.int8]
    """(factories, recipes): the sign of a surplus that adds nothing to the gap, or 0 if none."""
    penalties: NDArray[np.int16]
    """(factories, recipes, 2): the extra cost of each item short, and of each item over."""
    plan: Plan
    """(orders,): the current plan. It is feasible between chains."""
    loads: NDArray[np.int64]
    """(factories,): how many orders ``plan`` gives each."""
    surplus: NDArray[np.int32]
    """(factories, recipes): the counts of ``plan`` less yesterday's."""
    best: Plan
    """(orders,): the plan of least deviation so far and, among those, of least assignment cost."""
    changed: Indices
    """(orders,): a list of the orders moved since ``best`` was updated, as far as they fit."""
    member_starts: Indices
    """(cells + 1,): cell ``c`` has ``members[member_starts[c]:member_starts[c + 1]]``."""
    members: Indices
    """(items,): each cell's movable orders when last indexed. Some may have left since."""
    violated: Indices
    """(cells,): a list of every violated cell, and of some that no longer are."""
    is_listed: NDArray[np.bool_]
    """(factories, recipes): whether the cell is in ``violated``."""
    misplaced: Indices
    """(orders,): a list of the orders that were misplaced when last indexed."""
    chain: NDArray[np.int64]
    """(MAX_CHAIN_LENGTH, 2): the order and the source of each move on trial."""
    counters: NDArray[Any]
    """(1,): a record of ``_COUNTERS``, since a tuple's own fields cannot change."""


def initial_state(
    day: Day, plan: Plan, assignment_costs: CostTable, prices: Prices, seed: int
) -> SearchState:
    """The state at a feasible plan, with no penalties."""
    surplus = day.counts(plan) - day.yesterday
    counters = np.zeros(1, _COUNTERS)
    counters["deviation"] = counters["best_deviation"] = np.abs(surplus).sum() + day.gone_total
    counters["rng"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    state = SearchState(
        starts=day.starts.astype(np.uint32),
        recipes=day.recipes.view(np.uint32),
        low=day.low,
        high=day.high,
        assignment_costs=assignment_costs,
        movable=np.empty(day.num_orders, np.uint32),
        free_sign=(np.sign(prices.ingredient) * (np.abs(prices.ingredient) > FULL_PRICE)).astype(
            np.int8
        ),
        penalties=np.zeros((*surplus.shape, 2), np.int16),
        plan=plan.copy(),
        loads=day.loads(plan),
        surplus=surplus.astype(np.int32),
        best=plan.copy(),
        changed=np.empty(day.num_orders, np.uint32),
        member_starts=np.empty(surplus.size + 1, np.uint32),
        members=np.empty(day.total, np.uint32),
        violated=np.empty(surplus.size, np.uint32),
        is_listed=np.zeros(surplus.shape, np.bool_),
        misplaced=np.empty(day.num_orders, np.uint32),
        chain=np.empty((MAX_CHAIN_LENGTH, 2), np.int64),
        counters=counters,
    )
    reindex(state)
    return state


@inlined(refcount=False)
def is_violated(surplus: int, free_sign: int) -> bool:
    return surplus != 0 and surplus * free_sign <= 0


@inlined(refcount=False)
def list_if_violated(state: SearchState, factory: int, recipe: int) -> None:
    cell = factory, recipe
    if is_violated(state.surplus[cell], state.free_sign[cell]) and not state.is_listed[cell]:
        counters = state.counters[0]
        state.is_listed[cell] = True
        state.violated[counters.num_violated] = factory * state.surplus.shape[1] + recipe
        counters.num_violated += 1


@inlined(refcount=False)
def deviation_change(at_source: int, at_target: int) -> int:
    """What moving one item does to the deviation, given the two cells' surpluses."""
    return 2 * (int(at_target >= 0) - int(at_source > 0))


@inlined(refcount=False)
def penalty_change(state: SearchState, source: int, target: int, recipe: int) -> int:
    """What moving one item does to the penalties."""
    is_over, will_be_over = state.surplus[source, recipe] > 0, state.surplus[target, recipe] >= 0
    leaving = signed(state.penalties[source, recipe, unsigned(is_over)])
    joining = signed(state.penalties[target, recipe, unsigned(will_be_over)])
    return (-leaving if is_over else leaving) + (joining if will_be_over else -joining)


@inlined(refcount=False)
def assignment_change(state: SearchState, order: int, source: int, target: int) -> int:
    """What moving the order does to the assignment cost."""
    costs = state.assignment_costs
    return signed(costs[order, target]) - signed(costs[order, source])


@inlined(refcount=False)
def move(state: SearchState, order: int, target: int) -> int:
    """Move the order, whatever the capacities, and return the change in cost units."""
    source, deviation, penalty = state.plan[order], 0, 0
    for item in range(state.starts[order], state.starts[order + 1]):
        recipe = state.recipes[item]
        deviation += deviation_change(state.surplus[source, recipe], state.surplus[target, recipe])
        penalty += penalty_change(state, source, target, recipe)
        state.surplus[source, recipe] -= 1
        state.surplus[target, recipe] += 1
    assignment = assignment_change(state, order, source, target)
    state.plan[order] = target
    state.loads[source] -= 1
    state.loads[target] += 1
    state.counters[0].deviation += deviation
    state.counters[0].assignment_cost += assignment
    return COST_SCALE * deviation + assignment + penalty


@inlined(refcount=False)
def keep_chain(state: SearchState, length: int) -> None:
    """Take note of the moves on trial, and of the plan if it is the best so far."""
    counters = state.counters[0]
    for link in range(length):
        order, source = state.chain[link, 0], state.chain[link, 1]
        for item in range(state.starts[order], state.starts[order + 1]):
            for factory in source, signed(state.plan[order]):
                list_if_violated(state, factory, signed(state.recipes[item]))
        if counters.num_changed < len(state.changed):
            state.changed[counters.num_changed] = order
            counters.num_changed += 1

    is_tie = counters.deviation == counters.best_deviation
    is_cheaper = counters.assignment_cost < counters.best_assignment_cost
    if is_cheaper if is_tie else counters.deviation < counters.best_deviation:
        has_overflowed = counters.num_changed == len(state.changed)
        for place in range(counters.num_changed):
            order = place if has_overflowed else state.changed[place]
            state.best[order] = state.plan[order]
        counters.best_deviation = counters.deviation
        counters.best_assignment_cost = counters.assignment_cost
        counters.num_changed = 0


@kernel(refcount=False)
def reindex(state: SearchState) -> None:
    """List the movable orders, the misplaced ones and the violated cells, and fill ``members``."""
    counters, ends = state.counters[0], state.member_starts
    num_factories, num_recipes = state.surplus.shape
    # A counting sort: `ends` holds each cell's size, then its end, and at last its start.
    for cell in range(len(ends)):
        ends[cell] = 0
    num_movable = num_misplaced = 0
    for order in range(len(state.plan)):
        num_options, least = 0, FORBIDDEN
        for factory in range(num_factories):
            num_options += state.assignment_costs[order, factory] != FORBIDDEN
            least = min(least, state.assignment_costs[order, factory])
        if num_options > 1:
            state.movable[num_movable] = state.misplaced[num_misplaced] = order
            num_movable += 1
            num_misplaced += state.assignment_costs[order, state.plan[order]] > least
            for item in range(state.starts[order], state.starts[order + 1]):
                ends[state.plan[order] * num_recipes + state.recipes[item]] += 1
    for cell in range(1, len(ends)):
        ends[cell] += ends[cell - 1]
    for place in range(num_movable):
        member = state.movable[place]
        for item in range(state.starts[member], state.starts[member + 1]):
            cell = state.plan[member] * num_recipes + state.recipes[item]
            ends[cell] -= 1
            state.members[ends[cell]] = member
    for factory in range(num_factories):
        for recipe in range(num_recipes):
            list_if_violated(state, factory, recipe)
    counters.num_movable, counters.num_misplaced = num_movable, num_misplaced
    counters.staleness = 0
