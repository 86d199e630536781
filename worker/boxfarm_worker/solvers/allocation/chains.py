"""Local search by ejection chains: move an order, then others until the capacities hold again.

    origin --order 1--> f1 --order 2--> f2 ... --order k--> origin, or a factory with room

Most chains are a single move or a swap. They begin at a violated cell or a misplaced order (see
search_state.py), and each later move is chosen to undo the harm of the one before. A chain that
raises the cost by c is kept with probability exp(-c / temperature), as in simulated annealing.
Effort is counted in *work*, about one unit for each order looked at, so that a search does not
depend on the clock.

For ejection chains in assignment problems see Yagiura, Ibaraki and Glover, "An ejection chain
approach for the generalized assignment problem", 2004. The choice of moves here is our own.
"""

import math

from boxfarm_worker.jit.compiling import inlined, kernel, signed, unsigned
from boxfarm_worker.jit.rng import next_state, whole_below
from boxfarm_worker.solvers.allocation.reduced_costs import COST_SCALE, FORBIDDEN
from boxfarm_worker.solvers.allocation.search_state import (
    MAX_CHAIN_LENGTH,
    SearchState,
    assignment_change,
    deviation_change,
    is_violated,
    keep_chain,
    move,
    penalty_change,
    reindex,
)

# Tuning values, not derived.
TARGETED_PERCENT = 65
"""Chains that begin at a violated cell or misplaced order. The rest begin anywhere, for variety."""
DETOUR_PERCENT = 20
"""How often a chain goes on to a third factory when it could turn back."""
FIRST_MOVE_CANDIDATES = 6
"""Orders compared for the move that begins a chain at a cell."""
LATER_MOVE_CANDIDATES = 24
"""Orders compared for each later move."""
WORK_PER_CHAIN = 8
"""Work counted for beginning a chain."""
WORK_PER_MOVE = 4
"""Work counted for each move on trial."""
STALENESS_PER_MOVE = 16
"""How much a kept move ages the indexes, where a chain tried counts 1."""

NONE = -1
"""No order, recipe or factory."""
INFINITE = 1 << 30
"""Above any cost of a move."""
UNIFORM_STEPS = 1 << 30
"""A uniform draw from (0, 1] is one of this many values."""


@inlined(refcount=False)
def _random_below(state: SearchState, limit: int) -> int:
    counters = state.counters[0]
    counters.rng = next_state(counters.rng)
    return whole_below(counters.rng, limit)


@inlined(refcount=False)
def _other_factory(state: SearchState, factory: int) -> int:
    other = _random_below(state, len(state.loads) - 1)
    return other + (other >= factory)


@inlined(refcount=False)
def _cheapest_order(
    state: SearchState,
    source: int,
    target: int,
    recipe: int,
    tries: int,
    good_enough: int,
    excluded: int,
) -> int:
    """The cheapest to move of ``tries`` orders at the source that hold the recipe, or NONE.

    A recipe of NONE stands for any. The first order that costs at most ``good_enough`` is taken.
    Repeated recipes are costed only roughly here. The move itself is exact.
    """
    num_recipes = state.surplus.shape[1]
    cell = source * num_recipes + max(recipe, 0)
    first = signed(state.member_starts[cell])
    last = signed(state.member_starts[cell + (num_recipes if recipe == NONE else 1)])
    here, there = unsigned(source), unsigned(target)
    place = first + _random_below(state, last - first)
    best, least = NONE, INFINITE
    for _ in range(min(tries, last - first)):
        place = place + 1 if place + 1 < last else first
        order = state.members[unsigned(place)]
        state.counters[0].work += 1
        is_forbidden = state.assignment_costs[order, there] == FORBIDDEN
        if is_forbidden or state.plan[order] != source or order == excluded:
            continue
        cost = assignment_change(state, order, here, there)
        for item in range(state.starts[order], state.starts[order + 1]):
            held = state.recipes[item]
            rise = deviation_change(state.surplus[here, held], state.surplus[there, held])
            cost += COST_SCALE * rise + penalty_change(state, here, there, held)
        if cost < least:
            best, least = order, cost
            if cost <= good_enough:
                break
    return best


@inlined(refcount=False)
def _improving_recipe(state: SearchState, order: int, source: int, target: int) -> int:
    """A random one of the order's recipes whose move would lower the deviation, or NONE."""
    chosen, seen = NONE, 0
    for item in range(state.starts[order], state.starts[order + 1]):
        recipe = state.recipes[item]
        if deviation_change(state.surplus[source, recipe], state.surplus[target, recipe]) < 0:
            seen += 1
            if _random_below(state, seen) == 0:
                chosen = recipe
    return chosen


@inlined(refcount=False)
def _move_for_cell(state: SearchState, place: int) -> tuple[int, int]:
    """An order and a target that shrink ``violated[place]``. An outdated entry is dropped."""
    factory, recipe = divmod(signed(state.violated[place]), state.surplus.shape[1])
    surplus = state.surplus[factory, recipe]
    if not is_violated(surplus, state.free_sign[factory, recipe]):
        counters = state.counters[0]
        counters.num_violated -= 1
        state.violated[place] = state.violated[counters.num_violated]
        state.is_listed[factory, recipe] = False
        return NONE, NONE
    other = _other_factory(state, factory)
    source, target = (factory, other) if surplus > 0 else (other, factory)
    order = _cheapest_order(state, source, target, recipe, FIRST_MOVE_CANDIDATES, -INFINITE, NONE)
    return order, target


@inlined(refcount=False)
def _move_for_misplaced(state: SearchState, place: int) -> tuple[int, int]:
    """The order ``misplaced[place]`` and a cheaper factory. An outdated entry is dropped."""
    order = signed(state.misplaced[place])
    target = _random_below(state, len(state.loads))
    for _ in range(len(state.loads)):
        if state.assignment_costs[order, target] < state.assignment_costs[order, state.plan[order]]:
            return order, target
        target = target + 1 if target + 1 < len(state.loads) else 0
    counters = state.counters[0]
    counters.num_misplaced -= 1
    state.misplaced[place] = state.misplaced[counters.num_misplaced]
    return NONE, NONE


@inlined(refcount=False)
def _first_move(state: SearchState) -> tuple[int, int]:
    """An order and where to send it. The order is NONE if the attempt came to nothing."""
    counters = state.counters[0]
    num_listed = counters.num_violated + counters.num_misplaced
    if num_listed and _random_below(state, 100) < TARGETED_PERCENT:
        # Many misplaced orders must not crowd out a few violated cells, which each cost more.
        if not counters.num_misplaced or (counters.num_violated and _random_below(state, 2)):
            return _move_for_cell(state, _random_below(state, counters.num_violated))
        return _move_for_misplaced(state, _random_below(state, counters.num_misplaced))
    order = signed(state.movable[_random_below(state, counters.num_movable)])
    target = _other_factory(state, signed(state.plan[order]))
    return NONE if state.assignment_costs[order, target] == FORBIDDEN else order, target


@inlined(refcount=False)
def _try_chain(state: SearchState, order: int, target: int, threshold: int, goal: int) -> None:
    """Follow a chain until it is feasible and costs at most ``threshold``, or else undo it."""
    counters, origin = state.counters[0], signed(state.plan[order])
    length = 0
    while order != NONE:
        state.chain[length, 0], state.chain[length, 1] = order, state.plan[order]
        length += 1
        counters.work += WORK_PER_MOVE
        threshold -= move(state, order, target)
        # Every factory on the way has given one order and taken one, so only the ends can break.
        loads = state.loads
        fits = loads[origin] >= state.low[origin] and loads[target] <= state.high[target]
        if fits and threshold >= 0 and counters.deviation >= goal:
            counters.staleness += STALENESS_PER_MOVE * length
            keep_chain(state, length)
            return
        if target == origin or length == MAX_CHAIN_LENGTH:
            break
        source, target = target, origin
        if _random_below(state, 100) < DETOUR_PERCENT:
            target = _other_factory(state, source)
        recipe = _improving_recipe(state, order, source, target)
        order = _cheapest_order(
            state, source, target, recipe, LATER_MOVE_CANDIDATES, threshold - 1, order
        )
    for link in range(length - 1, -1, -1):
        move(state, state.chain[link, 0], state.chain[link, 1])


@inlined(refcount=False)
def _threshold(state: SearchState, temperature: float) -> int:
    """The most that a chain may cost: at least c with probability exp(-c / temperature)."""
    if not temperature:
        return 0
    uniform = (_random_below(state, UNIFORM_STEPS) + 1) / UNIFORM_STEPS
    return int(temperature * -math.log(uniform))


@kernel(refcount=False)
def search(
    state: SearchState, work: int, temperature: float, goal: int, stops_at_goal: bool
) -> None:
    """Try chains for about ``work``, never taking the deviation below ``goal``.

    ``temperature`` is in cost units. At 0, only chains that cost nothing or less are kept.
    """
    counters = state.counters[0]
    end = counters.work + work
    while counters.num_movable and counters.work < end:
        if stops_at_goal and counters.best_deviation <= goal:
            return
        # Indexing costs as much as a look at every item, so it waits until as much has been done.
        if counters.staleness >= len(state.members) + state.surplus.size:
            reindex(state)
        counters.work += WORK_PER_CHAIN
        counters.staleness += 1
        order, target = _first_move(state)
        if order != NONE:
            _try_chain(state, order, target, _threshold(state, temperature), goal)
