"""The kernels of ruin and recreate by string removal, over all days at once.

After Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing
Problems", Transportation Science 54(2), 2020. A step removes a string of consecutive customers from
each of a few routes near a seed customer, and reinserts them greedily, each on any of its days.
With U uniform in [0, 1), simulated annealing keeps the result if

    new cost <= old cost - temperature * ln(1 - U)

The cost is penalised, with a weight w[t] for each day t:

    cost = distance + sum over t of (min(penalty[t], w[t] * excess_scale) * excess_load[t]
                                     + w[t] * excess_length[t])

After each step, w[t] rises if the day has excess length, or excess load that is charged less than
its true penalty. Otherwise it falls. That drives demand towards the days with room.

The days and the penalties are our own; the paper keeps routes feasible. We also try only positions
beside near neighbours and the depot, and remove no split strings.

Routes are circular doubly linked lists of nodes. Node ``places + r`` is the depot of route ``r``,
and any lower node is that place. Lengths, costs and temperatures are in ticks.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined, kernel, signed
from boxfarm_worker.jit.rng import fraction, next_state

Integers = NDArray[np.int64]
Numbers = NDArray[np.float64]

MEAN_REMOVED = 10
"""The paper's average number of customers removed in a step."""
MAX_STRING_LENGTH = 10
"""In customers, as in the paper."""
STRINGS_RANGE = 4 * MEAN_REMOVED / (1 + MAX_STRING_LENGTH)
"""A step removes up to 1 + floor(U * this) strings. The paper's range is shorter by 1."""
MAX_REMOVED = 4 * MEAN_REMOVED + MAX_STRING_LENGTH
"""No step removes more, since it is at least (1 + STRINGS_RANGE) * MAX_STRING_LENGTH."""
INSERTION_NEIGHBOURS = 16
"""Beside how many of its nearest customers a removed one is tried."""
BLINK_RATE = 0.01
"""The chance of skipping a position that would be the best so far, as in the paper."""
PENALTY_WEIGHT_RANGE = 0.02, 1e7
"""The least and the most that a day's penalty weight can become."""
SORT_RANDOM, SORT_LARGEST, SORT_FARTHEST, SORT_NEAREST = 4, 8, 10, 11
"""Running totals of the paper's weights 4, 4, 2 and 1 for the four orders of insertion."""

CHEAPEST, NOWHERE = -1, -2
"""For `rearrange`, in place of a node: insert at the best position, or leave unrouted."""
DISTANCE, UNROUTED = range(2)
"""The entries of ``State.totals``."""
JOURNAL_ROWS = 4
CUSTOMER, PREDECESSOR, ROUTE, INSERTION_ORDER = range(JOURNAL_ROWS)
"""The rows of ``State.journal``."""


class SearchData(NamedTuple):
    """What the kernels only read. A route here is a vehicle on a day, and may be empty."""

    distances: NDArray[np.int32]
    """(places, places): from the row's place to the column's."""
    neighbours: NDArray[np.int32]
    """(places, k): nearest first, and padded with place 0, which is in no route."""
    demands: Integers
    """(places,): 0 for the depot."""
    first_day: Integers
    """(places,): the first day on which each may be inserted."""
    last_day: Integers
    """(places,): the last such day."""
    day_of: Integers
    """(routes,): the day of each, ascending."""
    first_route: Integers
    """(days + 1,): day t has the routes from first_route[t] up to first_route[t + 1]."""
    capacity: Integers
    """(days,): what one vehicle holds."""
    max_length: Integers
    """(days,): the limit on a route."""
    penalty: Numbers
    """(days,): the true cost of a unit of excess load; infinite where that is forbidden."""
    excess_scale: float
    """What a unit of excess load costs at a penalty weight of 1."""
    weight_increase: float
    """The factor by which a penalty weight rises in a step."""
    weight_decrease: float
    """The factor by which it falls."""


class State(NamedTuple):
    """What the kernels change: the current plan, the best plan, and working space."""

    successor: Integers
    """(nodes,): the next node of the route. An empty route's depot points to itself."""
    predecessor: Integers
    """(nodes,): the previous node."""
    route_of: Integers
    """(nodes,): the route of each, or -1 for a place that is in none."""
    load: Integers
    """(routes,): the sum of the demands."""
    length: Integers
    """(routes,): from the depot and back."""
    excess_load: Integers
    """(days,): load above the capacity, summed over the day's routes."""
    excess_length: Integers
    """(days,): length above the limit, summed likewise."""
    totals: Integers
    """(2,): the DISTANCE of all routes, and the number of UNROUTED customers."""
    best_successor: Integers
    """(nodes,): ``successor`` in the best feasible plan so far."""
    best_cost: Numbers
    """(1,): that plan's true cost; infinite until there is one."""
    penalty_weight: Numbers
    """(days,): w in the formula above."""
    rng: NDArray[np.uint64]
    """(1,): the state of the random number generator."""
    journal: Integers
    """(JOURNAL_ROWS, MAX_REMOVED): a step's removals, so that it can be undone.

    A column holds a removed CUSTOMER with the PREDECESSOR and ROUTE that it had. INSERTION_ORDER
    holds the same customers, sorted.
    """
    sort_keys: Numbers
    """(MAX_REMOVED,): the keys of that sorting."""


@kernel(refcount=False)
def anneal(
    data: SearchData, state: State, seed_customers: Integers, temperature: float, steps: int
) -> None:
    """Take steps at one temperature, each around a random one of ``seed_customers``."""
    for _ in range(steps):
        cost = _penalised_cost(data, state)
        count = _ruin(data, state, seed_customers[int(_uniform(state) * len(seed_customers))])
        _sort_removed(data, state, count)
        for index in range(count):
            _insert(data, state, state.journal[INSERTION_ORDER, index])
        _keep_if_best(data, state)
        if _penalised_cost(data, state) > cost - temperature * np.log(1 - _uniform(state)):
            # Rejected. In reverse order, each customer's old predecessor is back before it is.
            for index in range(count):
                _remove(data, state, state.journal[CUSTOMER, index])
            for index in range(count - 1, -1, -1):
                _link(
                    data, state, state.journal[CUSTOMER, index], state.journal[PREDECESSOR, index]
                )
        _adapt_penalty_weights(data, state)


@kernel(refcount=False)
def rearrange(data: SearchData, state: State, customers: Integers, behind: Integers) -> float:
    """Move each customer behind the node of the same index, or to CHEAPEST or NOWHERE.

    Returns the penalised cost.
    """
    for index in range(len(customers)):
        customer, node = customers[index], behind[index]
        if state.route_of[customer] >= 0:
            _remove(data, state, customer)
        if node == CHEAPEST:
            _insert(data, state, customer)
        elif node != NOWHERE:
            _link(data, state, customer, node)
    _keep_if_best(data, state)
    return _penalised_cost(data, state)


@inlined(refcount=False)
def _link(data: SearchData, state: State, customer: int, previous: int) -> None:
    """Put an unrouted customer behind the node ``previous``."""
    following, route = state.successor[previous], state.route_of[previous]
    state.successor[previous] = state.predecessor[following] = customer
    state.predecessor[customer], state.successor[customer] = previous, following
    state.route_of[customer] = route
    state.totals[UNROUTED] -= 1
    _update_route(
        data, state, route, data.demands[customer], _detour(data, previous, customer, following)
    )


@inlined(refcount=False)
def _remove(data: SearchData, state: State, customer: int) -> None:
    """Take a customer out of its route. Its own links stay, and `_ruin` follows them."""
    previous, following = state.predecessor[customer], state.successor[customer]
    state.successor[previous], state.predecessor[following] = following, previous
    route, state.route_of[customer] = state.route_of[customer], -1
    state.totals[UNROUTED] += 1
    _update_route(
        data,
        state,
        route,
        -data.demands[customer],
        -_detour(data, previous, customer, following),
    )


@inlined(refcount=False)
def _insert(data: SearchData, state: State, customer: int) -> None:
    """Greedy insertion with blinks: at the cheapest position, now and then skipping one."""
    size, demand = len(data.demands), data.demands[customer]
    first_day, last_day = data.first_day[customer], data.last_day[customer]
    near = min(INSERTION_NEIGHBOURS, data.neighbours.shape[1])
    lowest, chosen, day_with_empty = np.inf, -1, -1
    # First the neighbours, then the depot of every route on the customer's days.
    for index in range(near + data.first_route[last_day + 1] - data.first_route[first_day]):
        if index < near:
            node = signed(data.neighbours[customer, index])
        else:
            node = size + data.first_route[first_day] + index - near
        route = state.route_of[node]
        if route < 0:
            continue
        day = data.day_of[route]
        if day < first_day or day > last_day or demand > data.capacity[day]:
            continue
        if state.successor[node] == node:
            # A day's empty routes are all alike, so one is enough.
            if day == day_with_empty:
                continue
            day_with_empty = day
        overload = min(demand, max(0, state.load[route] + demand - data.capacity[day]))
        penalty = overload * _excess_cost(data, state, day)
        if penalty >= lowest:
            continue
        slack = data.max_length[day] - state.length[route]
        for previous in state.predecessor[node], node:
            detour = _detour(data, previous, customer, state.successor[previous])
            cost = penalty + detour
            if detour > slack:
                cost += (detour - max(0, slack)) * state.penalty_weight[day]
            if cost < lowest and (chosen < 0 or _uniform(state) > BLINK_RATE):
                lowest, chosen = cost, previous
    _link(data, state, customer, chosen)


@inlined(refcount=False)
def _penalised_cost(data: SearchData, state: State) -> float:
    cost = float(state.totals[DISTANCE])
    for day in range(len(state.excess_load)):
        cost += state.excess_load[day] * _excess_cost(data, state, day)
        cost += state.excess_length[day] * state.penalty_weight[day]
    return cost


@inlined(refcount=False)
def _keep_if_best(data: SearchData, state: State) -> None:
    """Record the plan if it is complete, feasible and, at the true penalties, the cheapest yet."""
    cost = float(state.totals[DISTANCE])
    for day in range(len(state.excess_load)):
        if state.excess_length[day]:
            return
        if state.excess_load[day]:
            cost += state.excess_load[day] * data.penalty[day]
    if cost < state.best_cost[0] and not state.totals[UNROUTED]:
        state.best_cost[0] = cost
        for node in range(len(state.successor)):
            state.best_successor[node] = state.successor[node]


@inlined(refcount=False)
def _adapt_penalty_weights(data: SearchData, state: State) -> None:
    """Raise or lower each day's weight by one step."""
    low, high = PENALTY_WEIGHT_RANGE
    for day in range(len(state.excess_load)):
        is_underpriced = (
            state.excess_load[day] > 0 and _excess_cost(data, state, day) < data.penalty[day]
        )
        factor = (
            data.weight_increase
            if is_underpriced or state.excess_length[day] > 0
            else data.weight_decrease
        )
        state.penalty_weight[day] = min(high, max(low, state.penalty_weight[day] * factor))


@inlined(refcount=False)
def _ruin(data: SearchData, state: State, seed: int) -> int:
    """Remove a string from each of a few routes near the seed. Returns how many customers."""
    size, journal = len(data.demands), state.journal
    strings = 1 + int(_uniform(state) * STRINGS_RANGE)
    count = 0
    for index in range(-1, data.neighbours.shape[1]):
        node = seed if index < 0 else signed(data.neighbours[seed, index])
        route = state.route_of[node]
        is_ruined = route < 0
        for earlier in range(count):
            is_ruined |= journal[ROUTE, earlier] == route
        if is_ruined:
            continue
        # Count the customers on either side, then place a string of random length over the node.
        behind = ahead = 0
        start = end = node
        while behind < MAX_STRING_LENGTH and state.predecessor[start] < size:
            start, behind = state.predecessor[start], behind + 1
        while ahead < MAX_STRING_LENGTH and state.successor[end] < size:
            end, ahead = state.successor[end], ahead + 1
        length = 1 + int(_uniform(state) * min(MAX_STRING_LENGTH, behind + ahead + 1))
        least, most = max(0, length - 1 - ahead), min(behind, length - 1)
        for _ in range(least + int(_uniform(state) * (most - least + 1))):
            node = state.predecessor[node]
        for _ in range(length):
            journal[CUSTOMER, count], journal[PREDECESSOR, count], journal[ROUTE, count] = (
                node,
                state.predecessor[node],
                route,
            )
            _remove(data, state, node)
            node, count = state.successor[node], count + 1
        strings -= 1
        if not strings:
            break
    return count


@inlined(refcount=False)
def _sort_removed(data: SearchData, state: State, count: int) -> None:
    """Order the removed customers at random, largest first, farthest first or nearest first."""
    order, sort_keys, rule = (
        state.journal[INSERTION_ORDER],
        state.sort_keys,
        _uniform(state) * SORT_NEAREST,
    )
    for index in range(count):
        customer = state.journal[CUSTOMER, index]
        if rule < SORT_RANDOM:
            key = _uniform(state)
        elif rule < SORT_LARGEST:
            key = -float(data.demands[customer])
        else:
            key = data.distances[0, customer] * (-1.0 if rule < SORT_FARTHEST else 1.0)
        # Insertion sort, which needs no allocation.
        at = index
        while at and sort_keys[at - 1] > key:
            order[at], sort_keys[at], at = order[at - 1], sort_keys[at - 1], at - 1
        order[at], sort_keys[at] = customer, key


@inlined(refcount=False)
def _update_route(data: SearchData, state: State, route: int, load: int, length: int) -> None:
    """Add to a route's load and length, and bring the day's and the plan's totals up to date."""
    day = data.day_of[route]
    over, beyond = (
        state.load[route] - data.capacity[day],
        state.length[route] - data.max_length[day],
    )
    state.excess_load[day] += max(0, over + load) - max(0, over)
    state.excess_length[day] += max(0, beyond + length) - max(0, beyond)
    state.totals[DISTANCE] += length
    state.load[route] += load
    state.length[route] += length


@inlined(refcount=False)
def _detour(data: SearchData, previous: int, customer: int, following: int) -> int:
    """The length that the customer adds between two nodes. A route's depot is place 0."""
    size, distances = len(data.demands), data.distances
    start, end = previous * (previous < size), following * (following < size)
    return int(
        signed(distances[start, customer]) + distances[customer, end] - distances[start, end]
    )


@inlined(refcount=False)
def _excess_cost(data: SearchData, state: State, day: int) -> float:
    """What the search now charges for a unit of excess load on the day."""
    return float(min(data.penalty[day], state.penalty_weight[day] * data.excess_scale))


@inlined(refcount=False)
def _uniform(state: State) -> float:
    state.rng[0] = next_state(state.rng[0])
    return fraction(state.rng[0])
