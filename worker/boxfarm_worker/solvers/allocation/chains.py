"""Local search by ejection chains: move an order, then others until the capacities hold again.

Most chains are a single move or a swap. They begin at a wrong cell or a stray, and each later move
is chosen to undo the harm of the one before. Effort is counted in *work*, about one unit for each
order looked at, so that a search does not depend on the clock.
"""

import math

from boxfarm_worker.jit.compiling import inlined, kernel, signed, unsigned
from boxfarm_worker.jit.rng import next_state, whole_below
from boxfarm_worker.solvers.allocation.reduced_costs import BARRED
from boxfarm_worker.solvers.allocation.reduced_costs import UNIT
from boxfarm_worker.solvers.allocation.search_state import LONGEST_CHAIN
from boxfarm_worker.solvers.allocation.search_state import Walk
from boxfarm_worker.solvers.allocation.search_state import change
from boxfarm_worker.solvers.allocation.search_state import grudge
from boxfarm_worker.solvers.allocation.search_state import is_wrong
from boxfarm_worker.solvers.allocation.search_state import keep_chain
from boxfarm_worker.solvers.allocation.search_state import move
from boxfarm_worker.solvers.allocation.search_state import reindex

AIMED_PERCENT = 65
"""The other chains begin anywhere, which reshuffles what the aimed ones have to work with."""
DETOUR_PERCENT = 20
"""How often a chain goes on to a third factory when it could turn back."""
OPENERS_TRIED = 6
PARTNERS_TRIED = 24
WORK_PER_CHAIN = 8
WORK_PER_MOVE = 4
STALENESS_PER_MOVE = 16

NONE = -1
FAR = 1 << 30


@inlined(refcount=False)
def _below(walk: Walk, limit: int) -> int:
    tally = walk.tallies[0]
    tally.random = next_state(tally.random)
    return whole_below(tally.random, limit)


@inlined(refcount=False)
def _other_factory(walk: Walk, factory: int) -> int:
    other = _below(walk, len(walk.loads) - 1)
    return other + (other >= factory)


@inlined(refcount=False)
def _best_mover(
    walk: Walk, source: int, target: int, recipe: int, tries: int, enough: int, spared: int
) -> int:
    """The cheapest to move of a few orders that hold the recipe, or of any if that is NONE.

    Repeated recipes are costed only roughly here. The move itself is exact.
    """
    num_recipes = walk.surplus.shape[1]
    cell = source * num_recipes + max(recipe, 0)
    first = signed(walk.member_starts[cell])
    last = signed(walk.member_starts[cell + (num_recipes if recipe == NONE else 1)])
    here, there = unsigned(source), unsigned(target)
    place = first + _below(walk, last - first)
    best, least = NONE, FAR
    for _ in range(min(tries, last - first)):
        place = place + 1 if place + 1 < last else first
        order = walk.members[unsigned(place)]
        walk.tallies[0].work += 1
        if walk.fees[order, there] == BARRED or walk.plan[order] != source or order == spared:
            continue
        cost = signed(walk.fees[order, there]) - signed(walk.fees[order, here])
        for item in range(walk.starts[order], walk.starts[order + 1]):
            held = walk.recipes[item]
            cost += UNIT * change(walk.surplus[here, held], walk.surplus[there, held])
            cost += grudge(walk, here, there, held)
        if cost < least:
            best, least = order, cost
            if cost <= enough:
                break
    return best


@inlined(refcount=False)
def _sore_recipe(walk: Walk, order: int, source: int, target: int) -> int:
    """One of the order's recipes that would be better off at the target, or NONE."""
    chosen, seen = NONE, 0
    for item in range(walk.starts[order], walk.starts[order + 1]):
        recipe = walk.recipes[item]
        if change(walk.surplus[source, recipe], walk.surplus[target, recipe]) < 0:
            seen += 1
            if _below(walk, seen) == 0:
                chosen = recipe
    return chosen


@inlined(refcount=False)
def _mend_cell(walk: Walk, place: int) -> tuple[int, int]:
    factory, recipe = divmod(signed(walk.wrong[place]), walk.surplus.shape[1])
    surplus = walk.surplus[factory, recipe]
    if not is_wrong(surplus, walk.excused[factory, recipe]):
        tally = walk.tallies[0]
        tally.num_wrong -= 1
        walk.wrong[place] = walk.wrong[tally.num_wrong]
        walk.is_listed[factory, recipe] = False
        return NONE, NONE
    other = _other_factory(walk, factory)
    source, target = (factory, other) if surplus > 0 else (other, factory)
    return _best_mover(walk, source, target, recipe, OPENERS_TRIED, -FAR, NONE), target


@inlined(refcount=False)
def _mend_stray(walk: Walk, place: int) -> tuple[int, int]:
    order = signed(walk.strays[place])
    target = _below(walk, len(walk.loads))
    for _ in range(len(walk.loads)):
        if walk.fees[order, target] < walk.fees[order, walk.plan[order]]:
            return order, target
        target = target + 1 if target + 1 < len(walk.loads) else 0
    tally = walk.tallies[0]
    tally.num_strays -= 1
    walk.strays[place] = walk.strays[tally.num_strays]
    return NONE, NONE


@inlined(refcount=False)
def _opening_move(walk: Walk) -> tuple[int, int]:
    """An order and where to send it. The order is NONE if the attempt came to nothing."""
    tally = walk.tallies[0]
    num_faults = tally.num_wrong + tally.num_strays
    if num_faults and _below(walk, 100) < AIMED_PERCENT:
        # Many strays must not crowd out a few wrong cells, each of which costs more.
        if not tally.num_strays or (tally.num_wrong and _below(walk, 2)):
            return _mend_cell(walk, _below(walk, tally.num_wrong))
        return _mend_stray(walk, _below(walk, tally.num_strays))
    order = signed(walk.movable[_below(walk, tally.num_movable)])
    target = _other_factory(walk, signed(walk.plan[order]))
    return NONE if walk.fees[order, target] == BARRED else order, target


@inlined(refcount=False)
def _try_chain(walk: Walk, order: int, target: int, allowance: int, goal: int) -> None:
    """Follow a chain until it is feasible and within the allowance, or else undo it."""
    tally, origin = walk.tallies[0], signed(walk.plan[order])
    length = 0
    while order != NONE:
        walk.chain[length, 0], walk.chain[length, 1] = order, walk.plan[order]
        length += 1
        tally.work += WORK_PER_MOVE
        allowance -= move(walk, order, target)
        fits = walk.loads[origin] >= walk.low[origin] and walk.loads[target] <= walk.high[target]
        if fits and allowance >= 0 and tally.deviation >= goal:
            tally.staleness += STALENESS_PER_MOVE * length
            keep_chain(walk, length)
            return
        if target == origin or length == LONGEST_CHAIN:
            break
        source, target = target, origin
        if _below(walk, 100) < DETOUR_PERCENT:
            target = _other_factory(walk, source)
        recipe = _sore_recipe(walk, order, source, target)
        order = _best_mover(walk, source, target, recipe, PARTNERS_TRIED, allowance - 1, order)
    for link in range(length - 1, -1, -1):
        move(walk, walk.chain[link, 0], walk.chain[link, 1])


@kernel(refcount=False)
def search(walk: Walk, work: int, temperature: float, goal: int, stops_at_goal: bool) -> None:
    """Try chains for about ``work``, never taking the deviation below ``goal``.

    A chain that costs c is kept with probability exp(-c / temperature), and a tie always is.
    """
    tally = walk.tallies[0]
    end = tally.work + work
    while tally.num_movable and tally.work < end:
        if stops_at_goal and tally.best_deviation <= goal:
            return
        # Indexing costs as much as a look at every item, so it waits until as much has been done.
        if tally.staleness >= len(walk.members) + walk.surplus.size:
            reindex(walk)
        tally.work += WORK_PER_CHAIN
        tally.staleness += 1
        order, target = _opening_move(walk)
        if order != NONE:
            luck = -math.log((_below(walk, FAR) + 1) / FAR) if temperature else 0.0
            _try_chain(walk, order, target, int(temperature * luck), goal)
