"""The kernels of ruin and recreate by strings, over all days at once.

Routes are rings in a linked list. Node ``size + r`` is the depot of route ``r``, and any lower node
is that place. Overload and overlength are allowed, at a price that adapts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined, kernel, signed
from boxfarm_worker.jit.rng import fraction, next_state

Integers = NDArray[np.int64]
Numbers = NDArray[np.float64]

MEAN_REMOVED = 10
LONGEST_STRING = 10
INSERTION_NEIGHBOURS = 16
BLINK_RATE = 0.01
STRICTNESS_RANGE = 0.02, 1e7

CHEAPEST, NOWHERE = -1, -2
DISTANCE, ABSENT = range(2)


class Rules(NamedTuple):
    distances: NDArray[np.int32]
    neighbours: NDArray[np.int32]
    """Nearest first, and padded with the depot, which is in no route."""
    demands: Integers
    first: Integers
    last: Integers
    day_of: Integers
    first_route: Integers
    """Of each day, and of the day after the last."""
    capacity: Integers
    max_length: Integers
    penalty: Numbers
    """Infinite where overload is forbidden."""
    load_weight: float
    """What a unit of overload costs at a strictness of 1."""
    tightening: float
    easing: float
    """A day's strictness is multiplied by one of these, as it breaks or keeps the rules."""


class State(NamedTuple):
    after: Integers
    before: Integers
    route_of: Integers
    """Negative for a customer who is in none."""
    load: Integers
    length: Integers
    excess: Integers
    overlength: Integers
    """Both by day."""
    totals: Integers
    best_after: Integers
    best_cost: Numbers
    strictness: Numbers
    random: NDArray[np.uint64]
    journal: Integers
    """Rows: the customers removed, the node before each, its route, and the order to insert."""
    keys: Numbers


@kernel(refcount=False)
def anneal(rules: Rules, state: State, seeds: Integers, temperature: float, steps: int) -> None:
    """Each step ruins the routes around one of the seeds, and keeps or undoes the new ones."""
    for _ in range(steps):
        cost = _weighted_cost(rules, state)
        count = _ruin(rules, state, seeds[int(_uniform(state) * len(seeds))])
        _shuffle(rules, state, count)
        for index in range(count):
            _insert(rules, state, state.journal[3, index])
        _keep_if_best(rules, state)
        if _weighted_cost(rules, state) > cost - temperature * np.log(1 - _uniform(state)):
            for index in range(count):
                _remove(rules, state, state.journal[0, index])
            for index in range(count - 1, -1, -1):
                _link(rules, state, state.journal[0, index], state.journal[1, index])
        _adapt(rules, state)


@kernel(refcount=False)
def rearrange(rules: Rules, state: State, customers: Integers, behind: Integers) -> float:
    """Put each customer behind a node, or CHEAPEST or NOWHERE. Returns the weighted cost."""
    for index in range(len(customers)):
        customer, node = customers[index], behind[index]
        if state.route_of[customer] >= 0:
            _remove(rules, state, customer)
        if node == CHEAPEST:
            _insert(rules, state, customer)
        elif node != NOWHERE:
            _link(rules, state, customer, node)
    _keep_if_best(rules, state)
    return _weighted_cost(rules, state)


@inlined(refcount=False)
def _link(rules: Rules, state: State, customer: int, previous: int) -> None:
    following, route = state.after[previous], state.route_of[previous]
    state.after[previous] = state.before[following] = customer
    state.before[customer], state.after[customer] = previous, following
    state.route_of[customer] = route
    state.totals[ABSENT] -= 1
    _book(
        rules, state, route, rules.demands[customer], _detour(rules, previous, customer, following)
    )


@inlined(refcount=False)
def _remove(rules: Rules, state: State, customer: int) -> None:
    previous, following = state.before[customer], state.after[customer]
    state.after[previous], state.before[following] = following, previous
    route, state.route_of[customer] = state.route_of[customer], -1
    state.totals[ABSENT] += 1
    _book(
        rules,
        state,
        route,
        -rules.demands[customer],
        -_detour(rules, previous, customer, following),
    )


@inlined(refcount=False)
def _insert(rules: Rules, state: State, customer: int) -> None:
    """At the cheapest place beside a neighbour or the depot, now and then overlooking one."""
    size, demand = len(rules.demands), rules.demands[customer]
    first, last = rules.first[customer], rules.last[customer]
    near = min(INSERTION_NEIGHBOURS, rules.neighbours.shape[1])
    lowest, chosen, day_with_empty = np.inf, -1, -1
    for index in range(near + rules.first_route[last + 1] - rules.first_route[first]):
        if index < near:
            node = signed(rules.neighbours[customer, index])
        else:
            node = size + rules.first_route[first] + index - near
        route = state.route_of[node]
        if route < 0:
            continue
        day = rules.day_of[route]
        if day < first or day > last or demand > rules.capacity[day]:
            continue
        if state.after[node] == node:
            if day == day_with_empty:
                continue
            day_with_empty = day
        overload = min(demand, max(0, state.load[route] + demand - rules.capacity[day]))
        fine = overload * _load_weight(rules, state, day)
        if fine >= lowest:
            continue
        slack = rules.max_length[day] - state.length[route]
        for previous in state.before[node], node:
            detour = _detour(rules, previous, customer, state.after[previous])
            cost = fine + detour
            if detour > slack:
                cost += (detour - max(0, slack)) * state.strictness[day]
            if cost < lowest and (chosen < 0 or _uniform(state) > BLINK_RATE):
                lowest, chosen = cost, previous
    _link(rules, state, customer, chosen)


@inlined(refcount=False)
def _weighted_cost(rules: Rules, state: State) -> float:
    cost = float(state.totals[DISTANCE])
    for day in range(len(state.excess)):
        cost += state.excess[day] * _load_weight(rules, state, day)
        cost += state.overlength[day] * state.strictness[day]
    return cost


@inlined(refcount=False)
def _keep_if_best(rules: Rules, state: State) -> None:
    cost = float(state.totals[DISTANCE])
    for day in range(len(state.excess)):
        if state.overlength[day]:
            return
        if state.excess[day]:
            cost += state.excess[day] * rules.penalty[day]
    if cost < state.best_cost[0] and not state.totals[ABSENT]:
        state.best_cost[0] = cost
        for node in range(len(state.after)):
            state.best_after[node] = state.after[node]


@inlined(refcount=False)
def _adapt(rules: Rules, state: State) -> None:
    """Each day has a price of its own, which drives demand towards the days with room."""
    low, high = STRICTNESS_RANGE
    for day in range(len(state.excess)):
        is_unpaid = state.excess[day] > 0 and _load_weight(rules, state, day) < rules.penalty[day]
        factor = rules.tightening if is_unpaid or state.overlength[day] > 0 else rules.easing
        state.strictness[day] = min(high, max(low, state.strictness[day] * factor))


@inlined(refcount=False)
def _ruin(rules: Rules, state: State, seed: int) -> int:
    """Remove a string from each of a few routes near the seed. Returns how many customers."""
    size, journal = len(rules.demands), state.journal
    strings = 1 + int(_uniform(state) * (4 * MEAN_REMOVED / (1 + LONGEST_STRING)))
    count = 0
    for index in range(-1, rules.neighbours.shape[1]):
        node = seed if index < 0 else signed(rules.neighbours[seed, index])
        route = state.route_of[node]
        is_ruined = route < 0
        for earlier in range(count):
            is_ruined |= journal[2, earlier] == route
        if is_ruined:
            continue
        behind = ahead = 0
        start = end = node
        while behind < LONGEST_STRING and state.before[start] < size:
            start, behind = state.before[start], behind + 1
        while ahead < LONGEST_STRING and state.after[end] < size:
            end, ahead = state.after[end], ahead + 1
        length = 1 + int(_uniform(state) * min(LONGEST_STRING, behind + ahead + 1))
        least, most = max(0, length - 1 - ahead), min(behind, length - 1)
        for _ in range(least + int(_uniform(state) * (most - least + 1))):
            node = state.before[node]
        for _ in range(length):
            journal[0, count], journal[1, count], journal[2, count] = (
                node,
                state.before[node],
                route,
            )
            _remove(rules, state, node)
            node, count = state.after[node], count + 1
        strings -= 1
        if not strings:
            break
    return count


@inlined(refcount=False)
def _shuffle(rules: Rules, state: State, count: int) -> None:
    """Order the removed customers at random, largest first, farthest first or nearest first."""
    order, keys, rule = state.journal[3], state.keys, _uniform(state) * 11
    for index in range(count):
        customer = state.journal[0, index]
        if rule < 4:
            key = _uniform(state)
        elif rule < 8:
            key = -float(rules.demands[customer])
        else:
            key = rules.distances[0, customer] * (-1.0 if rule < 10 else 1.0)
        at = index
        while at and keys[at - 1] > key:
            order[at], keys[at], at = order[at - 1], keys[at - 1], at - 1
        order[at], keys[at] = customer, key


@inlined(refcount=False)
def _book(rules: Rules, state: State, route: int, load: int, length: int) -> None:
    day = rules.day_of[route]
    over, beyond = (
        state.load[route] - rules.capacity[day],
        state.length[route] - rules.max_length[day],
    )
    state.excess[day] += max(0, over + load) - max(0, over)
    state.overlength[day] += max(0, beyond + length) - max(0, beyond)
    state.totals[DISTANCE] += length
    state.load[route] += load
    state.length[route] += length


@inlined(refcount=False)
def _detour(rules: Rules, previous: int, customer: int, following: int) -> int:
    size, distances = len(rules.demands), rules.distances
    start, end = previous * (previous < size), following * (following < size)
    return int(
        signed(distances[start, customer]) + distances[customer, end] - distances[start, end]
    )


@inlined(refcount=False)
def _load_weight(rules: Rules, state: State, day: int) -> float:
    return float(min(rules.penalty[day], state.strictness[day] * rules.load_weight))


@inlined(refcount=False)
def _uniform(state: State) -> float:
    state.random[0] = next_state(state.random[0])
    return fraction(state.random[0])
