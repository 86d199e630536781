"""Proofs of infeasibility that need no search. An instance may pass them all and have no plan."""

from collections.abc import Iterator

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Integers

MAX_NAMED = 20
"""How many suborders, and how many customers, a reason names. The rest are counted."""


def infeasibility(dispatch: Dispatch) -> str | None:
    """Why there is no plan, or None if these checks find no reason."""
    groups = {
        "suborders": list(_oversized_suborders(dispatch)),
        "customers": list(_unreachable_customers(dispatch)),
    }
    faults = []
    for noun, group in groups.items():
        faults += group[:MAX_NAMED]
        if len(group) > MAX_NAMED:
            faults.append(f"and so for {len(group) - MAX_NAMED:,} more {noun}")
    return "; ".join(faults) or next(_capacity_shortages(dispatch), None)


def _oversized_suborders(dispatch: Dispatch) -> Iterator[str]:
    temperatures = dispatch.temperature[dispatch.product]
    rooms = dispatch.largest_compartments[temperatures]
    for suborder in np.flatnonzero(dispatch.size > rooms):
        needed, size = dispatch.temperatures[temperatures[suborder]], dispatch.size[suborder]
        cause = (
            f"its size is {size:,} and the largest {needed} compartment holds {rooms[suborder]:,}"
            if rooms[suborder]
            else f"none has a compartment that is {needed}"
        )
        yield (
            f"suborder {dispatch.suborder_ids[suborder]} for "
            f"{dispatch.place_ids[dispatch.place[suborder]]} fits no configuration: {cause}"
        )


def _unreachable_customers(dispatch: Dispatch) -> Iterator[str]:
    opens, closes, shown = dispatch.opens, dispatch.closes, dispatch.in_units
    legs = dispatch.duration + dispatch.service[:, None]
    starts = _earliest(legs, opens, closes)
    # The way home is the same search with time running backwards.
    latest_starts = -_earliest(legs.T, -closes, -opens)
    for place in np.unique(dispatch.place):
        name, start = dispatch.place_ids[place], starts[place]
        if start > closes[place]:
            yield (
                f"customer {name} closes at {shown(closes[place])}, "
                f"and cannot be served before {shown(start)}"
            )
        elif start > latest_starts[place]:
            yield (
                f"customer {name} cannot be served before {shown(start)}, too late to be back "
                f"when the depot closes at {shown(closes[0])}"
            )


def _earliest(legs: Integers, opens: Integers, closes: Integers) -> Integers:
    """(places,): the earliest start of service, by Dijkstra's algorithm with time windows.

    ``legs`` is (places, places): the service at the row's place plus the travel to the column's.
    The direct leg is not enough, since with a table of times a detour may be quicker.
    """
    starts: Integers = np.maximum(opens[0] + legs[0], opens)
    is_unsettled = np.arange(len(opens)) > 0
    while (usable := np.flatnonzero(is_unsettled & (starts <= closes))).size:
        place = usable[starts[usable].argmin()]
        is_unsettled[place] = False
        starts = np.minimum(starts, np.maximum(starts[place] + legs[place], opens))
    return starts


def _capacity_shortages(dispatch: Dispatch) -> Iterator[str]:
    temperatures = dispatch.temperature[dispatch.product]
    needs = {"the suborders": (dispatch.size.sum(), dispatch.capacities.max())}
    for index in np.unique(temperatures):
        room = max(
            sum(size for temperature, size in each if temperature == index)
            for each in dispatch.layouts
        )
        total = dispatch.size[temperatures == index].sum()
        needs[f"the {dispatch.temperatures[index]} suborders"] = total, room
    for goods, (total, room) in needs.items():
        if total > (carried := dispatch.vehicles * int(room)):
            yield (
                f"{goods} come to {total:,}, "
                f"but a fleet of {dispatch.vehicles:,} carries at most {carried:,}"
            )
