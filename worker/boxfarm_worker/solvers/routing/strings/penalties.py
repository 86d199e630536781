"""The penalised cost, by which the search passes through infeasible plans. It is our own.

With two weights v and w for each day t, and a scale that suits each measure:

    cost + sum over t of (min(penalty[t], v[t] * load_scale) * excess_load[t]
                          + w[t] * (length_scale * excess_length[t] + time_scale * lateness[t]))

After each step, a weight rises if its day has such an excess and that is charged less than its
true penalty. Otherwise it falls. That drives demand towards the days and vehicles with room.
"""

from typing import Any

from boxfarm_worker.jit.compiling import inlined
from boxfarm_worker.solvers.routing.strings.arrays import SearchData, State

MIN_WEIGHT, MAX_WEIGHT = 0.02, 1e7


@inlined(refcount=False)
def load_charge(data: SearchData, day: Any) -> float:
    """What the search now charges for a unit of excess load on the day."""
    return float(min(day.penalty, day.load_weight * data.load_scale))


@inlined(refcount=False)
def penalised_cost(data: SearchData, state: State) -> float:
    cost = state.totals[0].cost
    for index in range(len(state.days)):
        day = state.days[index]
        beyond = data.length_scale * day.excess_length + data.time_scale * day.lateness
        cost += day.excess_load * load_charge(data, day) + day.limit_weight * beyond
    return float(cost)


@inlined(refcount=False)
def keep_if_best(state: State) -> None:
    """Record the plan if it is complete, feasible and, at the true penalties, the cheapest yet."""
    totals = state.totals[0]
    cost = totals.cost
    for index in range(len(state.days)):
        day = state.days[index]
        if day.excess_length or day.lateness:
            return
        if day.excess_load:
            cost += day.excess_load * day.penalty
    if cost < totals.best_cost and not totals.unrouted:
        totals.best_cost = cost
        for node in range(len(state.nodes)):
            state.best_next[node] = state.nodes[node].next


@inlined(refcount=False)
def adapt_weights(data: SearchData, state: State) -> None:
    for index in range(len(state.days)):
        day = state.days[index]
        is_underpriced = day.excess_load > 0 and load_charge(data, day) < day.penalty
        day.load_weight = adapted(data, day.load_weight, is_underpriced)
        day.limit_weight = adapted(data, day.limit_weight, day.excess_length + day.lateness > 0)


@inlined(refcount=False)
def adapted(data: SearchData, weight: float, should_rise: bool) -> float:
    factor = data.weight_increase if should_rise else data.weight_decrease
    return min(MAX_WEIGHT, max(MIN_WEIGHT, weight * factor))
