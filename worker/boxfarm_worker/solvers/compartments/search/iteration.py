"""The compiled ALNS loop: algorithm 1 and section 4.5 of van der Hagen (2018).

An iteration removes orders from the current solution, inserts unrouted orders while any fit, and
accepts the candidate or goes back. A candidate with less size unrouted is always accepted, and one
with more never. Otherwise it is accepted if

    cost(candidate) < cost(current) + threshold.

The caller draws the threshold from an exponential distribution with mean T. That is simulated
annealing: a candidate that is worse by d is accepted with probability exp(-d / T).
"""

from typing import NamedTuple

import numpy as np

from boxfarm_worker.jit.compiling import inlined, kernel, signed
from boxfarm_worker.jit.primitives import (
    INDEX_MASK,
    Integers,
    Records,
    Rng,
    records,
)
from boxfarm_worker.solvers.compartments.search.data import RoutingData
from boxfarm_worker.solvers.compartments.search.insertion import (
    NONE,
    InsertionCache,
    choose_insertion,
    drop_row,
    reset_cache,
)
from boxfarm_worker.solvers.compartments.search.load_check import (
    MAX_ORDERINGS,
    LoadChecker,
    can_load,
)
from boxfarm_worker.solvers.compartments.search.removal import remove
from boxfarm_worker.solvers.compartments.search.routes import UNROUTED, link, refresh, unlink

SOLUTIONS = CANDIDATE, CURRENT, BEST = range(3)
OUTCOMES = NO_REWARD, ACCEPTED, BETTER, NEW_BEST = range(4)
"""Rejected or seen before; accepted though no better; better than the current; the best yet."""
SEEN_SOLUTIONS = 2**16
"""The entries of the table of accepted solutions. It must be a power of two."""
_NO_SOLUTION = 2**62
"""An unrouted size that any solution beats."""
_KEY_SHIFT = 30
"""The low bits of a route's key that the hash of a solution leaves out."""


class Objective:
    """Solutions are compared on the first field, and then on the second."""

    unrouted: int
    """The total size of the orders that are in no route."""
    cost: float
    """The total cost of the routes, in ticks."""


class Iteration:
    """The choices for one iteration, which are drawn in Python, and its outcome."""

    removal: int
    """One of ``removal.REMOVALS``."""
    count: int
    """How many orders to remove."""
    regret: int
    """One of ``insertion.REGRETS``."""
    outcome: int
    """One of OUTCOMES, written by the kernel."""
    noise: float
    """The most that noise adds to or takes from an insertion's cost, in ticks."""
    threshold: float
    """The candidate is accepted if it adds less than this to the cost, in ticks."""


class SearchState(NamedTuple):
    """The first axis of the first three arrays is SOLUTIONS."""

    nodes: Records
    """(3, orders + routes) of Node."""
    routes: Records
    """(3, routes) of Route."""
    objectives: Records
    """(3,) of Objective."""
    seen: Integers
    """(SEEN_SOLUTIONS,): hashes of accepted solutions, direct-mapped."""
    scratch: Integers
    """(2 * (orders + routes),): for the removal."""
    rng: Rng


def build_search_state(nodes: Records, routes: Records, seed: int) -> SearchState:
    objectives = records(len(SOLUTIONS), Objective)
    objectives["unrouted"] = _NO_SOLUTION
    seen, scratch = np.zeros(SEEN_SOLUTIONS, np.int64), np.zeros(2 * len(nodes), np.int64)
    rng, copies = np.array([seed], np.uint64), (len(SOLUTIONS), 1)
    return SearchState(
        np.tile(nodes, copies), np.tile(routes, copies), objectives, seen, scratch, rng
    )


@inlined(refcount=False)
def _copy(nodes: Records, routes: Records, objectives: Records, source: int, target: int) -> None:
    for index in range(nodes.shape[1]):
        nodes[target, index] = nodes[source, index]
    for index in range(routes.shape[1]):
        routes[target, index] = routes[source, index]
    objectives[target] = objectives[source]


@inlined(refcount=False)
def _is_within(objectives: Records, other: int, threshold: float) -> bool:
    """Whether the candidate leaves less unrouted, or as much and adds under ``threshold``."""
    if objectives[CANDIDATE].unrouted != objectives[other].unrouted:
        return bool(objectives[CANDIDATE].unrouted < objectives[other].unrouted)
    return bool(objectives[CANDIDATE].cost < objectives[other].cost + threshold)


@kernel(refcount=False)
def iterate(
    data: RoutingData,
    checker: LoadChecker,
    cache: InsertionCache,
    state: SearchState,
    iterations: Records,
) -> None:
    """Run these Iteration records. Between two of them, the candidate equals the current."""
    arcs, orders, objectives = data.arcs, data.orders, state.objectives
    nodes, routes = state.nodes[CANDIDATE], state.routes[CANDIDATE]
    for number in range(len(iterations)):
        iteration = iterations[number]
        remove(data, nodes, routes, iteration.removal, iteration.count, state.scratch, state.rng)
        for index in range(len(routes)):
            if routes[index].is_stale:
                # A short cut may be slower, and the heuristic may fail on part of a load that it
                # packed. Such a route gives up its first orders until it is feasible.
                while True:
                    is_on_time = refresh(arcs, orders, nodes, routes, index)
                    first, key = nodes[len(orders) + index].next, routes[index].key
                    if not key or (
                        is_on_time
                        and can_load(
                            checker, orders, nodes, index, key, first, index % MAX_ORDERINGS
                        )
                    ):
                        break
                    unlink(nodes, routes, first)
                routes[index].is_stale = False

        reset_cache(orders, nodes, routes, cache, state.rng)
        while True:
            index = choose_insertion(
                arcs,
                orders,
                nodes,
                routes,
                cache,
                checker.verdicts,
                iteration.regret,
                iteration.noise,
                state.rng,
            )
            if index == NONE:
                break
            # The load is the slowest check, so only the insertion that was chosen gets it.
            row = cache.rows[index]
            route, insertion = cache.columns[row.column], cache.insertions[index, row.column]
            key = routes[route].key
            if can_load(
                checker,
                orders,
                nodes,
                route,
                key ^ orders[row.order].key,
                row.order,
                route % MAX_ORDERINGS,
            ):
                link(nodes, row.order, insertion.after)
                refresh(arcs, orders, nodes, routes, route)
                drop_row(routes, cache, index, not key)
            else:
                insertion.cost, row.is_stale = cache.infeasible, True

        candidate, solution_hash = objectives[CANDIDATE], 0
        candidate.unrouted = candidate.cost = 0
        for order in range(len(orders)):
            candidate.unrouted += orders[order].size * (nodes[order].route == UNROUTED)
        for index in range(len(routes)):
            candidate.cost += routes[index].cost
            # Both factors are cut short, since a signed overflow is undefined.
            cost_bits = int(routes[index].cost) & INDEX_MASK | 1
            solution_hash ^= (routes[index].key >> _KEY_SHIFT) * cost_bits

        source, target, iteration.outcome = signed(CURRENT), signed(CANDIDATE), NO_REWARD
        if _is_within(objectives, signed(CURRENT), iteration.threshold):
            source, target = target, source
            if state.seen[solution_hash & SEEN_SOLUTIONS - 1] != solution_hash:
                state.seen[solution_hash & SEEN_SOLUTIONS - 1] = solution_hash
                iteration.outcome = (
                    BETTER if _is_within(objectives, signed(CURRENT), 0.0) else ACCEPTED
                )
        if _is_within(objectives, signed(BEST), 0.0):
            iteration.outcome = NEW_BEST
            _copy(state.nodes, state.routes, objectives, signed(CANDIDATE), signed(BEST))
        _copy(state.nodes, state.routes, objectives, source, target)
