"""The steps of ruin and recreate, under simulated annealing.

After Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing
Problems", Transportation Science 54(2), 2020. A step removes a string of consecutive stops from
each of a few routes near a seed, and reinserts them greedily, each on any of its days. With U
uniform in [0, 1), it keeps the result if, in the costs of ``penalties``,

    new cost <= old cost - temperature * ln(1 - U)

Our own additions are the days, the penalties, and a swap with which some steps start: two routes
trade their tails, or two vehicles of different fleets their whole routes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.primitives import Integers, uniform
from boxfarm_worker.solvers.routing.strings.arrays import NONE, SearchData, State
from boxfarm_worker.solvers.routing.strings.penalties import (
    adapt_weights,
    keep_if_best,
    penalised_cost,
)
from boxfarm_worker.solvers.routing.strings.recreate import cheapest_position
from boxfarm_worker.solvers.routing.strings.routes import (
    link,
    may_carry,
    retime,
    retime_touched,
    swap_tails,
    unlink,
)
from boxfarm_worker.solvers.routing.strings.ruin import ruin, sort_removed

CHEAPEST, NOWHERE = -1, -2
"""For ``rearrange``, in place of a node: insert at the best position, or leave unrouted."""
TAIL_SWAP_RATE, FLEET_SWAP_RATE = 0.3, 0.15
"""The shares of the steps that try each swap."""
SWAP_NEIGHBOURS = 10
"""One of so many nearest stops comes to follow the seed in a swap of tails."""

CanLoad = Callable[[Any, State, int, int], bool]
"""Given a kind's own arrays: whether a route can load its stops and one more, which may be NONE."""


def steps_with(can_load: CanLoad) -> tuple[Callable[..., None], Callable[..., float]]:
    """``anneal`` and ``rearrange``, for a kind to wrap in kernels. ``can_load`` is compiled in."""

    @inlined(refcount=False)
    def insert(data: SearchData, state: State, loading: Any, stop: int) -> None:
        # The load is the slowest check, so only the position that was chosen gets it.
        state.totals[0].insertion += 1
        while True:
            previous = cheapest_position(data, state, stop)[1]
            if can_load(loading, state, state.nodes[previous].route, stop):
                break
            state.routes[state.nodes[previous].route].refused = state.totals[0].insertion
        link(data, state, stop, previous)
        if data.is_timed:
            retime(data, state, stop)

    @inlined(refcount=False)
    def is_loadable(data: SearchData, state: State, loading: Any) -> bool:
        """A heuristic may fail on part of a load that it packed, so each changed route is asked."""
        for at in range(state.totals[0].touched):
            route = state.routes[state.touched[at]]
            if route.load > route.limit:
                return False
            if route.size and not can_load(loading, state, state.touched[at], signed(NONE)):
                return False
        return bool(state.totals[0].routes <= data.most_routes)

    @inlined(refcount=False)
    def anneal(
        data: SearchData,
        state: State,
        loading: Any,
        seeds: Integers,
        temperature: float,
        steps: int,
    ) -> None:
        """Take steps at one temperature, each around a random one of ``seeds``."""
        totals = state.totals[0]
        for _ in range(steps):
            begin_step(state)
            limit = penalised_cost(data, state) - temperature * np.log(1 - uniform(state.rng))
            seed = seeds[int(uniform(state.rng) * len(seeds))]
            one, other = _swap(data, state, seed, limit)
            count = done = signed(0)
            if one == NONE or penalised_cost(data, state) > limit:
                count = ruin(data, state, seed)
                retime_touched(data, state)
                sort_removed(data, state, count)
            # Insertions seldom lower the cost, so a step that has passed its limit is given up.
            while done < count and (
                totals.cost < min(limit, totals.best_cost) or penalised_cost(data, state) <= limit
            ):
                insert(data, state, loading, state.removals[done].inserted)
                done += 1
            is_whole = done == count and is_loadable(data, state, loading)
            if is_whole:
                keep_if_best(state)
            if not is_whole or penalised_cost(data, state) > limit:
                _undo(data, state, count, done, one, other)
            adapt_weights(data, state)

    @inlined(refcount=False)
    def rearrange(
        data: SearchData, state: State, loading: Any, stops: Integers, behind: Integers
    ) -> float:
        """Move each stop behind the node of the same index, or to CHEAPEST or NOWHERE.

        Returns the penalised cost.
        """
        for index in range(len(stops)):
            begin_step(state)
            if state.nodes[stops[index]].route != NONE:
                unlink(data, state, stops[index])
            if behind[index] >= 0:
                link(data, state, stops[index], behind[index])
            retime_touched(data, state)
            if behind[index] == CHEAPEST:
                insert(data, state, loading, stops[index])
        keep_if_best(state)
        return penalised_cost(data, state)

    return anneal, rearrange


@inlined(refcount=False)
def begin_step(state: State) -> None:
    state.totals[0].step += 1
    state.totals[0].touched = 0


@inlined(refcount=False)
def _undo(data: SearchData, state: State, count: int, done: int, one: int, other: int) -> None:
    """In reverse order, each stop's old predecessor is back before it is."""
    for index in range(done):
        unlink(data, state, state.removals[index].inserted)
    for index in range(count - 1, -1, -1):
        link(data, state, state.removals[index].stop, state.removals[index].previous)
    if one != NONE:
        swap_tails(data, state, one, other)
    retime_touched(data, state)


@inlined(refcount=False)
def _swap(data: SearchData, state: State, seed: int, limit: float) -> tuple[int, int]:
    """Perhaps swap tails near the seed. Returns the two nodes, or NONE if nothing changed."""
    one, other = _swap_partners(data, state, seed)
    if one != NONE and _may_move(data, state, one, other) and _may_move(data, state, other, one):
        swap_tails(data, state, one, other)
        retime_touched(data, state)
        if penalised_cost(data, state) <= limit + data.swap_allowance:
            return one, other
        _undo(data, state, signed(0), signed(0), one, other)
        begin_step(state)
    return signed(NONE), signed(NONE)


@inlined(refcount=False)
def _swap_partners(data: SearchData, state: State, seed: int) -> tuple[int, int]:
    nodes, draw, index = state.nodes, uniform(state.rng), state.nodes[seed].route
    if index != NONE and draw < TAIL_SWAP_RATE:
        rank = int(uniform(state.rng) * min(SWAP_NEIGHBOURS, data.neighbours.shape[1]))
        near = signed(data.neighbours[seed, rank])
        if near != NONE and nodes[near].route != NONE and nodes[near].route != index:
            return seed, nodes[near].previous
    elif index != NONE and draw < TAIL_SWAP_RATE + FLEET_SWAP_RATE:
        day = state.days[state.routes[index].day]
        chosen = day.first_fleet + int(uniform(state.rng) * (day.end_fleet - day.first_fleet))
        fleet = state.fleets[chosen]
        if chosen != state.routes[index].fleet and fleet.first < fleet.end:
            count = min(fleet.end, fleet.used_end + 1) - fleet.first
            route = fleet.first + int(uniform(state.rng) * count)
            return len(data.stops) + index, len(data.stops) + route
    return signed(NONE), signed(NONE)


@inlined(refcount=False)
def _may_move(data: SearchData, state: State, node: int, target: int) -> bool:
    """Whether the route of ``target`` may carry all that follows the node."""
    stop, route = state.nodes[node].next, state.nodes[target].route
    while stop < len(data.stops) and may_carry(data, state, route, stop):
        stop = state.nodes[stop].next
    return bool(stop >= len(data.stops))
