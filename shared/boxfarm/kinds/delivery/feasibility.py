"""Necessary conditions for a plan. An instance that passes them may still have no packing."""

import numpy as np

from boxfarm.kinds.delivery.problem import Week
from boxfarm.kinds.routing.feasibility import out_of_reach, unpackable

MAX_SPANS = 30
"""How many runs of days, the shortest first, are checked for a packing."""
_ADVICE = "add vehicles, or set a penalty for excess demand"


def infeasibility(week: Week) -> str | None:
    """Why there is no plan, if one of the conditions shows it."""
    checks = _oversized_order, _unreachable_order, _capacity_shortfall, _no_packing
    return next(filter(None, (check(week) for check in checks)), None)


def may_go_same_day(week: Week) -> bool:
    """False if there is certainly no plan in which no order waits."""
    for day, penalty in enumerate(week.penalties):
        released, own = week.released(day), week.on(day)
        servable = np.concatenate([week.candidates(at) for at in range(own.start, own.stop)])
        rooms = [(fleet.vehicles, fleet.capacity) for fleet in week.fleets[own]]
        if not np.isin(released, servable).all():
            return False
        if penalty is None and unpackable(week.demands[released], rooms):
            return False
    return True


def _oversized_order(week: Week) -> str | None:
    """An order that no vehicle can hold on any day from its release to its due day."""
    fits = np.arange(week.size) < week.num_depots
    for index in range(len(week.fleets)):
        fits[week.candidates(index)] = True
    if fits.all():
        return None
    place = int(fits.argmin())
    first, last, depot = week.release[place], week.due[place], week.depot[place]
    fleets = week.fleets[week.on(first).start : week.on(last).stop]
    rooms = [f.capacity for f in fleets if f.vehicles and (depot < 0 or f.depot == depot)]
    demand, largest = map(week.load_in_units, (week.demands[place], max(rooms, default=0)))
    cause = f"its demand is {demand:,}, and the largest holds {largest:,}"
    where = f" at {week.ids[depot]!r}" * bool(depot >= 0)
    return (
        f"customer {week.ids[place]!r} fits no vehicle{where} on {_span(first, last)}: "
        f"{cause if rooms else 'there is none'}"
    )


def _unreachable_order(week: Week) -> str | None:
    """An order that is too far, or cannot be served in time, for every vehicle that holds it."""
    causes: dict[int, str] = {}
    known: dict[object, dict[int, str]] = {}
    is_reached = np.zeros(week.size, bool)
    for index, fleet in enumerate(week.fleets):
        if (terms := (fleet.depot, fleet.max_length, fleet.max_duration)) not in known:
            known[terms] = out_of_reach(week.roads, fleet, week.customers)
        places = week.candidates(index)
        is_reached[np.setdiff1d(places, list(known[terms])).astype(int)] = True
        causes |= {
            place: known[terms][place] for place in known[terms].keys() & set(places.tolist())
        }
    place = next((each for each in sorted(causes) if not is_reached[each]), None)
    return None if place is None else f"customer {week.ids[place]!r} {causes[place]}"


def _capacity_shortfall(week: Week) -> str | None:
    """The shortest run of days that cannot carry what must go out within it.

    For all a <= b, the orders with a <= release and due <= b must fit the vehicles of days a to b.
    Both sides are (days, days) tables of cumulative sums, indexed by [a, b].
    """
    days = week.num_days
    needs = np.zeros((days, days), np.int64)
    np.add.at(needs, (week.release, week.due), week.demands)
    within = needs[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    rooms, unlimited = [0] * days, int(week.demands.sum())
    for day, fleet in zip(week.day_of, week.fleets, strict=True):
        is_soft = fleet.vehicles and week.penalties[day] is not None
        rooms[day] = min(
            unlimited, rooms[day] + (unlimited if is_soft else fleet.vehicles * fleet.capacity)
        )
    totals = np.cumsum([0, *rooms])
    room = totals[None, 1:] - totals[:-1, None]
    short = np.argwhere(np.triu(within > room))
    if not len(short):
        return None
    first, last = min(short.tolist(), key=lambda span: span[1] - span[0])
    demand, held = map(week.load_in_units, (within[first, last], room[first, last]))
    return (
        f"a demand of {demand:,} must go out on {_span(first, last)}, but the "
        f"vehicles hold {held:,}; {_ADVICE}"
    )


def _no_packing(week: Week) -> str | None:
    """A run of days whose orders fit the vehicles in total, but not one by one."""
    spans = {(0, week.num_days - 1), *zip(week.release.tolist(), week.due.tolist(), strict=True)}
    for first, last in sorted(spans, key=lambda span: (span[1] - span[0], span))[:MAX_SPANS]:
        if any(penalty is not None for penalty in week.penalties[first : last + 1]):
            continue
        fleets = week.fleets[week.on(first).start : week.on(last).stop]
        demands = week.demands[(first <= week.release) & (week.due <= last)]
        if count := unpackable(demands, [(fleet.vehicles, fleet.capacity) for fleet in fleets]):
            least = week.load_in_units(np.sort(demands)[-count])
            return (
                f"{count:,} orders of {least:,} or more must go out on {_span(first, last)}, and "
                f"cannot be packed whole into the vehicles; {_ADVICE}"
            )
    return None


def _span(first: int, last: int) -> str:
    return f"day {first}" if first == last else f"days {first} to {last}"
