"""Plans in users' terms, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from boxfarm.errors import VerificationError
from boxfarm.kinds.delivery.problem import Days, Plan, Route, Week
from boxfarm.kinds.delivery.schema import DeliveryOrder
from boxfarm.kinds.delivery.verifier import cost_of, day_cost, delayed
from boxfarm.kinds.schema import Id, result_part


class _Day(msgspec.Struct):
    routes: list[list[Id]]
    """The customers' ids, in the order of their visits."""


class _Solution(msgspec.Struct):
    """What is read of a written solution. Each day's `cost` is left unread and computed anew."""

    days: list[_Day]
    """The known days."""
    forecast: list[_Day] = []
    """The forecast days, whose routes hold representatives and postponed orders."""
    postponed: list[DeliveryOrder] | None = None
    """The orders on forecast days, with their days counted from the first of those."""
    same_day: "_Solution | None" = None
    """The plan in which no order waits, if one was found."""


def write_plan(week: Week, plan: Plan) -> dict[str, Any]:
    return {
        **_write_days(week, plan.days),
        "postponed": msgspec.to_builtins(postponed(week, plan.days)),
        "same_day": None if plan.same_day is None else _write_days(week, plan.same_day),
    }


def read_plan(week: Week, written: Mapping[str, Any]) -> Plan:
    solution = result_part(written, _Solution, "solution")
    days = _read_days(week, solution)
    if solution.postponed not in (None, postponed(week, days)):
        raise VerificationError("`postponed` is not the orders that the routes leave for later")
    return Plan(days, _read_days(week, solution.same_day) if solution.same_day else None)


def postponed(week: Week, days: Days) -> list[DeliveryOrder]:
    """The orders left for the forecast days, as they are to enter the next instance."""
    known, customers = week.num_known_days, week.instance.customers
    places = sorted(stop for routes in days[known:] for route in routes for stop in route)
    left = [customers[place - 1] for place in places if place <= week.num_orders]
    return [replace(order, release=0, due=max(0, order.last_day - known)) for order in left]


def metrics(week: Week, plan: Plan) -> dict[str, Any]:
    """The figures of a result, which docs/delivery.md defines."""
    costs = [day_cost(week, day, routes) for day, routes in enumerate(plan.days)]
    total, known = sum(cost.total for cost in costs), week.num_known_days
    ahead = [cost.total for cost in costs[known:]]
    same_day = None if plan.same_day is None else cost_of(week, plan.same_day)
    return {
        "same_day_cost": None if same_day is None else week.in_units(same_day),
        "saving": None if same_day is None else (same_day - total) / (same_day or 1),
        "delayed": sum(place <= week.num_orders for place in delayed(week, plan.days)),
        "postponed": len(postponed(week, plan.days)),
        "routes": sum(map(len, plan.days[:known])),
        "distance": week.in_units(sum(cost.distance for cost in costs[:known])),
        "excess_demand": sum(cost.excess for cost in costs[:known]),
        "forecast_cost": week.in_units(sum(ahead)) if ahead else None,
    }


def _write_days(week: Week, days: Days) -> dict[str, Any]:
    written = [
        {
            "routes": [[week.ids[stop] for stop in route] for route in routes],
            "cost": week.in_units(day_cost(week, day, routes).total),
        }
        for day, routes in enumerate(days)
    ]
    return {"days": written[: week.num_known_days], "forecast": written[week.num_known_days :]}


def _read_days(week: Week, solution: _Solution) -> Days:
    if len(solution.days) != week.num_known_days:
        raise VerificationError(f"it has {len(solution.days)} days, not {week.num_known_days}")
    return places_of(week, [day.routes for day in solution.days + solution.forecast])


def places_of(week: Week, days: Sequence[Sequence[Sequence[Id]]]) -> Days:
    """Each day's routes, with ids turned into places."""
    places = {name: place for place, name in enumerate(week.ids) if place}

    def route_of(names: Sequence[Id]) -> Route:
        try:
            return [places[str(name)] for name in names]
        except KeyError as error:
            raise VerificationError(f"there is no customer {error}") from None

    return [list(map(route_of, routes)) for routes in days]
