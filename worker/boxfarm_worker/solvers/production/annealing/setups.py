"""Which periods to produce in: a best-first search, with travel left out. The method is our own.

A pattern of setups is valued by the cheapest flow for it, in a problem whose customers are merged
into a few groups. Patterns with the same number of setups are searched together, since one setup
fewer is seldom feasible until all the others have moved.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from boxfarm_worker.solvers.production.annealing.classic import ClassicProblem
from boxfarm_worker.solvers.production.annealing.flow import UNLIMITED, balance
from boxfarm_worker.solvers.production.annealing.metropolis import cost_with_setups

GROUPS = 12
"""Into how many the customers are merged."""
LONGEST_SHIFT = 3
"""The most consecutive setups that move by a period together."""
CHARGED = 60
"""How many of the cheapest patterns have their visits counted."""
MARGIN = 0.08
"""A pattern is tried if it is dearer than the best by this share of the charge for visits."""

Pattern = frozenset[int]
"""The periods that have a setup."""


def ranked_setups(
    problem: ClassicProblem, count: int, should_stop: Callable[[], bool]
) -> list[tuple[int, Pattern]]:
    """About ``count`` patterns or fewer, each with its cost in ticks, the cheapest first."""
    merged, periods = problem.merged(GROUPS), len(problem.demand)
    usable = frozenset(np.flatnonzero(problem.capacity).tolist())
    flow, data = merged.initial_flow(np.ones(periods, bool)), merged.move_data()
    costs: dict[Pattern, int] = {}
    queues: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)

    def visit(pattern: Pattern) -> None:
        if pattern <= usable and pattern not in costs:
            costs[pattern] = cost_with_setups(flow, data, mask_of(pattern, periods))
            heapq.heappush(queues[len(pattern)], (costs[pattern], sorted(pattern)))

    if not balance(flow, UNLIMITED, UNLIMITED):
        return []
    for pattern in _evenly_spaced(problem, sorted(usable)):
        visit(pattern)
    while len(costs) < count and not should_stop():
        best = len(min(costs, key=costs.__getitem__))
        if not (
            nearby := [queue for size in (best, best - 1, best + 1) if (queue := queues[size])]
        ):
            break
        for queue in nearby:
            for pattern in _neighbours(heapq.heappop(queue)[1], periods):
                visit(pattern)
    return sorted(((cost, pattern) for pattern, cost in costs.items()), key=lambda pair: pair[0])


def shortlist(
    problem: ClassicProblem, ranked: list[tuple[int, Pattern]], leg: float
) -> list[Pattern]:
    """The patterns worth a trial, best first, once each has been charged ``leg`` for a visit."""
    costs = {pattern: cost + leg * _visits(problem, pattern) for cost, pattern in ranked[:CHARGED]}
    best = min(costs, key=costs.__getitem__)
    margin = MARGIN * leg * _visits(problem, best)
    return [
        each for each in sorted(costs, key=costs.__getitem__) if costs[each] <= costs[best] + margin
    ]


def mask_of(pattern: Pattern, periods: int) -> np.ndarray:
    mask = np.zeros(periods, bool)
    mask[list(pattern)] = True
    return mask


def _visits(problem: ClassicProblem, pattern: Pattern) -> int:
    """How many there are if a setup fills up whoever would not last until the next.

    Any other visit counts twice, as few customers share its route.
    """
    demand, storage = problem.demand[:, :-1], problem.storage[:, :-1]
    stock, count = np.zeros(problem.num_customers), 0
    for period in range(len(demand)):
        end = min((each for each in pattern if each > period), default=len(demand))
        is_visited = stock < demand[period : end if period in pattern else period + 1].sum(axis=0)
        count += int(is_visited.sum()) * (1 if period in pattern else 2)
        stock = np.where(is_visited, storage[period], stock - demand[period])
    return count


def _evenly_spaced(problem: ClassicProblem, usable: list[int]) -> Iterator[Pattern]:
    """For each number of setups, those that share out the demand most evenly."""
    needed = np.maximum.accumulate(problem.demand.sum(axis=1).cumsum()).clip(0)
    yield frozenset(usable)
    for size in range(len(usable)):
        firsts = np.searchsorted(needed, needed[-1] * np.arange(size) / max(1, size), "right")
        yield frozenset(usable[max(0, at - 1)] for at in np.searchsorted(usable, firsts, "right"))


def _neighbours(setups: list[int], periods: int) -> Iterator[Pattern]:
    for first in range(len(setups)):
        for end in range(first + 1, min(first + LONGEST_SHIFT, len(setups)) + 1):
            for step in -1, 1:
                moved = (period + step for period in setups[first:end])
                yield frozenset([*setups[:first], *moved, *setups[end:]])
    for period in range(periods):
        yield frozenset(setups) ^ {period}
