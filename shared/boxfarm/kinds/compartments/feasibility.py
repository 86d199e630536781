"""What rules every plan out, with the names of those at fault."""

from collections.abc import Iterator

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Integers

MAX_NAMED = 20


def infeasibility(dispatch: Dispatch) -> str | None:
    groups = {"suborders": list(_misfits(dispatch)), "customers": list(_out_of_reach(dispatch))}
    faults = []
    for noun, group in groups.items():
        faults += group[:MAX_NAMED]
        if len(group) > MAX_NAMED:
            faults.append(f"and so for {len(group) - MAX_NAMED:,} more {noun}")
    return "; ".join(faults) or next(_shortages(dispatch), None)


def _misfits(dispatch: Dispatch) -> Iterator[str]:
    temperatures = dispatch.temperature[dispatch.product]
    rooms = dispatch.largest_compartments[temperatures]
    for suborder in np.flatnonzero(dispatch.size > rooms):
        kept, size = dispatch.temperatures[temperatures[suborder]], dispatch.size[suborder]
        cause = (
            f"its size is {size:,} and the largest {kept} compartment holds {rooms[suborder]:,}"
            if rooms[suborder]
            else f"none has a compartment that is {kept}"
        )
        yield (
            f"suborder {dispatch.suborder_ids[suborder]} for "
            f"{dispatch.place_ids[dispatch.place[suborder]]} fits no configuration: {cause}"
        )


def _out_of_reach(dispatch: Dispatch) -> Iterator[str]:
    opens, closes, shown = dispatch.opens, dispatch.closes, dispatch.in_units
    steps = dispatch.duration + dispatch.service[:, None]
    starts = _earliest(steps, opens, closes)
    # The way home is the same search with time running backwards.
    lasts = -_earliest(steps.T, -closes, -opens)
    for place in np.unique(dispatch.place):
        name, start = dispatch.place_ids[place], starts[place]
        if start > closes[place]:
            yield (
                f"customer {name} closes at {shown(closes[place])}, "
                f"and cannot be served before {shown(start)}"
            )
        elif start > lasts[place]:
            yield (
                f"customer {name} cannot be served before {shown(start)}, too late to be back "
                f"when the depot closes at {shown(closes[0])}"
            )


def _earliest(steps: Integers, opens: Integers, closes: Integers) -> Integers:
    """When service can start at each place. With a table of times, a detour may be quicker."""
    starts: Integers = np.maximum(opens[0] + steps[0], opens)
    is_open = np.arange(len(opens)) > 0
    while (usable := np.flatnonzero(is_open & (starts <= closes))).size:
        place = usable[starts[usable].argmin()]
        is_open[place] = False
        starts = np.minimum(starts, np.maximum(starts[place] + steps[place], opens))
    return starts


def _shortages(dispatch: Dispatch) -> Iterator[str]:
    temperatures = dispatch.temperature[dispatch.product]
    needs = {"the suborders": (dispatch.size.sum(), dispatch.capacities.max())}
    for index in np.unique(temperatures):
        room = max(sum(size for kept, size in each if kept == index) for each in dispatch.layouts)
        total = dispatch.size[temperatures == index].sum()
        needs[f"the {dispatch.temperatures[index]} suborders"] = total, room
    for goods, (total, room) in needs.items():
        if total > (carried := dispatch.vehicles * int(room)):
            yield (
                f"{goods} come to {total:,}, "
                f"but a fleet of {dispatch.vehicles:,} carries at most {carried:,}"
            )
