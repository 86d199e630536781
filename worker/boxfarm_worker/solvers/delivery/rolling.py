"""Rolling-horizon simulation: each day is a job of its own, which holds nothing of later orders.

It is the setting of partial information in van der Meer, "The Cost of Same-Day Deliveries" (2022),
section 6.3. Only the first day of each job's plan is driven. Orders still waiting at the end go to
an extra, forecast day, and

    total cost = sum of the days' costs + max(0, extra day with those orders - extra day without)

The paper forecasts all remaining days and the extra day. We forecast at most ``forecast_days``, and
look past the week or a closed day only from the day before.
"""

from collections.abc import Callable, Sequence
from itertools import takewhile

import numpy as np
from msgspec.structs import replace

from boxfarm.errors import BoxfarmError, InputError
from boxfarm.kinds.delivery.carryover import as_history, postponed_in
from boxfarm.kinds.delivery.forecast import forecast_day
from boxfarm.kinds.delivery.kind import KIND
from boxfarm.kinds.delivery.problem import Week
from boxfarm.kinds.delivery.schema import NO_FORECAST, DeliveryInstance, DeliveryOrder
from boxfarm.kinds.delivery.simulation import SimulatedDay, Simulation
from boxfarm.kinds.routing.feasibility import out_of_reach
from boxfarm.models.options import Options
from boxfarm.models.result import Result
from boxfarm_worker.runtime.local import run_race

EXTRA_DAY_SHARE = 0.2
"""Of a day's time limit, for planning the extra day alone. That day has few customers."""


def simulate(
    instance: DeliveryInstance,
    options: Options,
    on_day: Callable[[int, SimulatedDay], None] = lambda _day, _outcome: None,
) -> Simulation:
    """The options are those of each day, and of the same-day plan as a whole."""
    if instance.has_matrix:
        raise InputError(NO_FORECAST)
    week = Week.of(replace(instance, history=()))
    instance = replace(instance, customers=_due_on_open_days(week))
    days: list[SimulatedDay] = []
    waiting: list[DeliveryOrder] = []
    for day in range(len(instance.days)):
        today = known_on(day, instance, waiting)
        result = _solve(today, options)
        if result.solution is None:
            raise BoxfarmError(
                f"day {day}, planned as day 0 of its own job, failed: {result.reason}"
            )
        waiting = postponed_in(result.solution)
        days.append(
            SimulatedDay(
                **result.solution["days"][0],
                excess_demand=result.metrics["excess_demand"],
                postponed=[str(order.id) for order in waiting],
            )
        )
        on_day(day, days[-1])
    extra = 0.0
    if waiting:
        alone = _forecast_alone(today, options)
        extra = max(0, result.metrics["forecast_cost"] - alone)
    total = week.in_units(round(week.in_ticks(extra + sum(day.cost for day in days))))
    at_once = tuple(replace(order, due=order.release) for order in instance.customers)
    same_day = _solve(replace(instance, customers=at_once), options).objective
    return Simulation(
        days=days,
        extra_day_cost=week.in_units(round(week.in_ticks(extra))),
        total_cost=total,
        same_day_cost=same_day,
        saving=None if same_day is None else (same_day - total) / (same_day or 1),
    )


def known_on(
    day: int, instance: DeliveryInstance, waiting: Sequence[DeliveryOrder]
) -> DeliveryInstance:
    """The job of one day. With no history at all, tomorrow is expected to be like today."""
    released = tuple(order for order in instance.customers if order.release <= day)
    *past, present = as_history(
        replace(instance, customers=released, days=instance.days[: day + 1])
    )
    new = [
        replace(order, release=0, due=order.last_day - day)
        for order in released
        if order.release == day
    ]
    # Counting on the extra day's room any sooner would leave none for a full last day.
    open_days = sum(
        1 for _ in takewhile(lambda later: later.vehicles != 0, instance.days[day + 1 :])
    )
    return replace(
        instance,
        customers=(*waiting, *new),
        days=(instance.days[day],),
        history=(*instance.history, *past) or (present,),
        forecast_days=max(1, min(open_days, instance.forecast_days)),
    )


def _due_on_open_days(week: Week) -> tuple[DeliveryOrder, ...]:
    """A planner knows the calendar, and lets no order wait for a day that cannot take it."""
    latest = week.release.copy()
    for index, (fleet, day) in enumerate(zip(week.fleets, week.day_of, strict=True)):
        fits = week.candidates(index)
        latest[np.setdiff1d(fits, list(out_of_reach(week.roads, fleet, fits))).astype(int)] = day
    # Orders of several days may come to share a day's job, so each takes its name in the plan.
    named = {place: replace(week.order(place), id=week.ids[place]) for place in week.orders}
    return tuple(
        order if order.last_day >= week.num_days else replace(order, due=int(latest[place]))
        for place, order in named.items()
    )


def _forecast_alone(today: DeliveryInstance, options: Options) -> float:
    """The cost of the day after, were nothing postponed to it."""
    week = Week.of(today)
    fleet, representatives = forecast_day(today, week.load_scale)
    penalty = (week.penalties[-1] or 0) * week.load_scale / week.roads.ticks
    alone = replace(
        today,
        customers=tuple(representatives),
        days=(fleet,),
        history=(),
        excess_penalty=penalty,
        vehicle_types=(),
    )
    shorter = options.model_copy(update={"time_limit": EXTRA_DAY_SHARE * options.time_limit})
    if (cost := _solve(alone, shorter).objective) is None:
        raise BoxfarmError("the extra day could not be planned; allow more time")
    return cost


def _solve(instance: DeliveryInstance, options: Options) -> Result:
    result = run_race(KIND, instance, options)
    if result.provenance.ended_by == "cancel":
        raise KeyboardInterrupt
    return result
