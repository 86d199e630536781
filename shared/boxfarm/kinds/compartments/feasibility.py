"""Proofs of infeasibility that need no search. An instance may pass them all and have no plan."""

from collections.abc import Iterator

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm.kinds.routing.feasibility import out_of_reach, unpackable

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
    """Even by a lorry with the loosest of all the limits."""
    usable = [fleet for fleet in dispatch.fleets if fleet.vehicles] or dispatch.fleets
    loosest = usable[0]._replace(
        max_length=max(fleet.max_length for fleet in usable),
        max_duration=max(fleet.max_duration for fleet in usable),
    )
    causes = out_of_reach(dispatch.roads, loosest, np.unique(dispatch.place))
    for place in sorted(causes):
        yield f"customer {dispatch.place_ids[place]} {causes[place]}"


def _capacity_shortages(dispatch: Dispatch) -> Iterator[str]:
    """As if each lorry had no bulkheads, for all goods and for those of each temperature."""
    temperatures = dispatch.temperature[dispatch.product]
    needs = {"suborders": (dispatch.size, dispatch.capacities.tolist())}
    for index in np.unique(temperatures):
        rooms = [sum(size for at, size in layout if at == index) for layout in dispatch.layouts]
        needs[f"{dispatch.temperatures[index]} suborders"] = (
            dispatch.size[temperatures == index],
            rooms,
        )
    fleet = f"a fleet of {dispatch.vehicles:,}"
    for goods, (sizes, rooms) in needs.items():
        lorries = _roomiest(dispatch, rooms)
        if sizes.sum() > (carried := sum(count * room for count, room in lorries)):
            yield f"the {goods} come to {sizes.sum():,}, but {fleet} carries at most {carried:,}"
        elif count := unpackable(sizes, lorries):
            least = np.sort(sizes)[-count]
            yield f"{count:,} {goods} of {least:,} or more cannot be packed whole into {fleet}"


def _roomiest(dispatch: Dispatch, rooms: list[int]) -> list[tuple[int, int]]:
    """How many lorries can have each room, if the whole fleet takes the most that it can."""
    lorries, left = [], dispatch.vehicles
    for room, fleet in sorted(zip(rooms, dispatch.fleets, strict=True), reverse=True):
        if count := min(left, fleet.vehicles):
            lorries.append((count, room))
            left -= count
    return lorries
