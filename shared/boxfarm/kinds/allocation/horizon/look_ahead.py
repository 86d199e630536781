"""Looking ahead, with only what is known today."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.kinds.allocation.feasibility import InfeasibleError, first_plan
from boxfarm.kinds.allocation.horizon.records import PlannedDay
from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.schema import AllocationInstance, CapacityRange, Counts, Factory
from boxfarm.kinds.allocation.serialise import by_ids, cells_of


def expected_counts(today: AllocationInstance, past: Sequence[PlannedDay]) -> Counts:
    """Today's demand for each recipe, shared among the factories as it has been on average.

    While the shares hold, a recipe's counts at all factories rise and fall together, so every
    day is as close to the last one by site as it is globally. Left to chance, the shares drift.
    """
    day = Day.of(replace(today, previous=None))
    made = np.sum([cells_of(day, planned.counts) for planned in past], axis=0) * day.hosted
    demand = np.bincount(day.recipes, minlength=day.num_recipes)
    # Rounding the running total keeps each recipe's counts adding up to its demand.
    running = np.rint(made.cumsum(axis=0) / made.sum(axis=0).clip(min=1) * demand)
    return by_ids(day, np.diff(running, axis=0, prepend=0).astype(np.int64))


def with_announced_capacities(
    today: AllocationInstance, announced: Sequence[Factory], *, may_override: bool
) -> AllocationInstance:
    """The day with its capacities brought as near to the announced ones as its own allow.

    With ``may_override`` they are replaced outright. If the day would then be infeasible, it
    stays as it is. Raises InputError if the day has a field with which that cannot be done.
    """
    num_orders = len(today.orders)
    coming = {str(factory.id): factory.limits(num_orders) for factory in announced}
    factories = []
    for factory in today.factories:
        low, high = factory.limits(num_orders)
        limits = coming.get(str(factory.id), (0, 0))
        if not may_override:
            limits = min(max(limits[0], low), high), min(max(limits[1], low), high)
        is_same = limits == (low, high)
        factories.append(factory if is_same else replace(factory, capacity=CapacityRange(*limits)))
    if tuple(factories) == today.factories:
        return today
    if obstacle := _obstacle(today, announced):
        cause = f"an announced capacity cannot be heeded early on a day with {obstacle}"
        raise InputError(cause, "adopt_early" if may_override else "look_ahead")
    changed = replace(today, factories=tuple(factories))
    try:
        first_plan(Day.of(changed))
    except InfeasibleError:
        return today
    return changed


def _obstacle(today: AllocationInstance, announced: Sequence[Factory]) -> str | None:
    """An early limit could make the day infeasible unnoticed, or run up costs that are not due."""
    capacities = [factory.capacity for factory in (*today.factories, *announced)]
    spans = [each for each in capacities if isinstance(each, CapacityRange)]
    present = {
        "stock": any(factory.stock for factory in today.factories),
        "an overtime cost": any(span.overtime_cost is not None for span in spans),
        "an idle cost": any(span.idle_cost is not None for span in spans),
        "orders that may be left out": today.unplaced_cost is not None,
    }
    return next((name for name, is_present in present.items() if is_present), None)
