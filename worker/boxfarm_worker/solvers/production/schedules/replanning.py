"""The compiled step: a few customers lose all their visits, and each gets its cheapest schedule.

Stop i * periods + t is customer i's possible visit in period t. With best[t] the least cost of its
periods from t on, and position(t, k) the cheapest insertion of a visit that covers k periods, at
the cost of ``spans`` for that route's plant,

    best[t] = min(skip[t] + best[t + 1], min over k of position(t, k) + best[t + k])

That is the recursion of Wagner and Whitin (1958). A visit draws on the batch that its plant made
last, and whatever is drawn beyond a batch's size pays a penalty, which adapts as the others do.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boxfarm_worker.jit.compiling import inlined, kernel, signed
from boxfarm_worker.jit.primitives import Integers, Records, uniform
from boxfarm_worker.solvers.routing.strings.arrays import NONE, SearchData, State
from boxfarm_worker.solvers.routing.strings.penalties import (
    adapt_weights,
    adapted,
    keep_if_best,
    penalised_cost,
)
from boxfarm_worker.solvers.routing.strings.recreate import cheapest_position
from boxfarm_worker.solvers.routing.strings.routes import link, retime_touched, unlink
from boxfarm_worker.solvers.routing.strings.steps import begin_step

MAX_REPLANNED = 8
"""The most customers in a step."""

Numbers = NDArray[np.float64]


class Choice:
    """The best way on from one period, for the customer at hand."""

    cost: float
    length: int
    """Of the span that starts here; 0 for no visit."""
    previous: int
    """The node that the visit follows."""


class Visit:
    """One that a step removed, so that the step can be undone."""

    stop: int
    previous: int
    demand: int


class Schedules(NamedTuple):
    """The first three are those of ``Spans``, in ticks. The customers are the first places."""

    costs: Numbers
    loads: Integers
    skips: Numbers
    batches: Integers
    """By period and plant: the batch that a visit draws on."""
    left: Integers
    """By batch: its size less what is drawn."""
    paid: Numbers
    """By customer: the cost of its spans and skips."""
    weight: Numbers
    """(1,): the penalty weight on what is drawn beyond the batches."""
    choices: Records
    """(periods + 1,) of Choice."""
    removed: Records
    """(MAX_REPLANNED * periods,) of Visit."""
    chosen: Integers
    """(MAX_REPLANNED,): the step's customers."""
    saved: Numbers
    """(MAX_REPLANNED,): what each had ``paid``."""


@kernel(refcount=False)
def plan_all(data: SearchData, state: State, own: Schedules, customers: Integers) -> bool:
    """Plan these customers anew, one by one and at any cost. Whether all could be served."""
    for customer in customers:
        begin_step(state)
        _clear(data, state, own, customer, signed(NONE))
        retime_touched(data, state)
        if not _plan(data, state, own, customer):
            return False
    _settle(state, own)
    keep_if_best(state)
    return True


@kernel(refcount=False)
def replan(data: SearchData, state: State, own: Schedules, temperature: float, steps: int) -> None:
    for _ in range(steps):
        begin_step(state)
        limit = _cost(data, state, own) - temperature * np.log(1 - uniform(state.rng))
        count, removed, is_whole = _choose(data, state, own), signed(0), True
        for index in range(count):
            own.saved[index] = own.paid[own.chosen[index]]
            removed = _clear(data, state, own, own.chosen[index], removed)
        retime_touched(data, state)
        for index in range(count):
            is_whole = is_whole and _plan(data, state, own, own.chosen[index])
        if is_whole:
            _settle(state, own)
            keep_if_best(state)
        if not is_whole or _cost(data, state, own) > limit:
            _undo(data, state, own, count, removed)
        adapt_weights(data, state)
        own.weight[0] = adapted(data, own.weight[0], state.totals[0].unrouted > 0)


@inlined(refcount=False)
def _cost(data: SearchData, state: State, own: Schedules) -> float:
    short = state.totals[0].unrouted
    return float(penalised_cost(data, state) + own.weight[0] * data.load_scale * short)


@inlined(refcount=False)
def _settle(state: State, own: Schedules) -> None:
    """What no batch supplies counts as unrouted, so that no step takes the plan for feasible."""
    state.totals[0].unrouted = 0
    for batch in range(len(own.left)):
        state.totals[0].unrouted += max(0, -own.left[batch])


@inlined(refcount=False)
def _choose(data: SearchData, state: State, own: Schedules) -> int:
    """A random customer with its nearest, or with those after it on a route, in random order."""
    periods, stop = own.skips.shape[1], int(uniform(state.rng) * len(data.stops))
    is_string = state.nodes[stop].route != NONE and uniform(state.rng) < 0.5
    count, seed, wanted = 0, stop, 1 + int(uniform(state.rng) ** 2 * MAX_REPLANNED)
    while count < wanted and 0 <= stop < len(data.stops):
        at = int(uniform(state.rng) * (count + 1))
        own.chosen[count] = own.chosen[at]
        own.chosen[at] = stop // periods
        count += 1
        if is_string:
            stop = state.nodes[stop].next
        else:
            stop = data.neighbours[seed, count] if count < data.neighbours.shape[1] else NONE
    return count


@inlined(refcount=False)
def _clear(data: SearchData, state: State, own: Schedules, customer: int, count: int) -> int:
    """Remove all of its visits, noting each after the first ``count`` unless that is NONE."""
    periods = own.skips.shape[1]
    for stop in range(customer * periods, (customer + 1) * periods):
        if state.nodes[stop].route != NONE:
            if count != NONE:
                visit = own.removed[count]
                visit.stop, visit.previous = stop, state.nodes[stop].previous
                visit.demand = data.stops[stop].demand
                count += 1
            own.left[_batch(data, own, stop)] += data.stops[stop].demand
            unlink(data, state, stop)
    _pay(state, own, customer, 0.0)
    return count


@inlined(refcount=False)
def _plan(data: SearchData, state: State, own: Schedules, customer: int) -> bool:
    """Its periods' routes do not meet, so all its positions can be found before any is taken."""
    periods, choices = own.skips.shape[1], own.choices
    state.totals[0].insertion += 1
    for period in range(periods - 1, -1, -1):
        choice, stop = choices[period], customer * periods + period
        choice.cost, choice.length = own.skips[customer, period] + choices[period + 1].cost, 0
        for length in range(1, min(own.loads.shape[2], periods - period) + 1):
            least = _charge_plants(data, own, customer, period, length)
            if least + choices[period + length].cost < choice.cost:
                data.stops[stop].demand = own.loads[customer, period, length - 1]
                data.stops[stop].depot = NONE
                cost, previous = cheapest_position(data, state, stop)
                if cost + choices[period + length].cost < choice.cost:
                    choice.cost = cost + choices[period + length].cost
                    choice.length, choice.previous = length, previous
    data.depot_charges[len(own.paid) :] = 0
    if choices[0].cost == np.inf:
        return False
    period, paid = 0, 0.0
    while period < periods:
        length, stop = choices[period].length, customer * periods + period
        if length:
            _visit(
                data,
                state,
                own,
                stop,
                choices[period].previous,
                own.loads[customer, period, length - 1],
            )
            paid += own.costs[customer, period, length - 1, data.stops[stop].depot - len(own.paid)]
        else:
            paid += own.skips[customer, period]
        period += max(1, length)
    _pay(state, own, customer, paid)
    retime_touched(data, state)
    return True


@inlined(refcount=False)
def _charge_plants(
    data: SearchData, own: Schedules, customer: int, period: int, length: int
) -> float:
    """Set what the span costs from each plant. Returns the least."""
    load, least = own.loads[customer, period, length - 1], np.inf
    for plant in range(own.batches.shape[1]):
        short = min(load, max(0, load - own.left[own.batches[period, plant]]))
        charge = own.costs[customer, period, length - 1, plant]
        charge += own.weight[0] * data.load_scale * short
        data.depot_charges[len(own.paid) + plant], least = charge, min(least, charge)
    return float(least)


@inlined(refcount=False)
def _visit(
    data: SearchData, state: State, own: Schedules, stop: int, previous: int, load: int
) -> None:
    """It is tied to its plant, which the steps that only change routes then leave it with."""
    data.stops[stop].demand = load
    data.stops[stop].depot = state.routes[state.nodes[previous].route].depot
    link(data, state, stop, previous)
    own.left[_batch(data, own, stop)] -= load


@inlined(refcount=False)
def _undo(data: SearchData, state: State, own: Schedules, count: int, removed: int) -> None:
    for index in range(count):
        _clear(data, state, own, own.chosen[index], signed(NONE))
        _pay(state, own, own.chosen[index], own.saved[index])
    for index in range(removed - 1, -1, -1):
        visit = own.removed[index]
        _visit(data, state, own, visit.stop, visit.previous, visit.demand)
    retime_touched(data, state)
    _settle(state, own)


@inlined(refcount=False)
def _batch(data: SearchData, own: Schedules, stop: int) -> int:
    return int(own.batches[data.stops[stop].first_day, data.stops[stop].depot - len(own.paid)])


@inlined(refcount=False)
def _pay(state: State, own: Schedules, customer: int, amount: float) -> None:
    state.totals[0].cost += amount - own.paid[customer]
    own.paid[customer] = amount
