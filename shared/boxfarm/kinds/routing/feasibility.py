"""Quick proofs that no vehicle can serve a customer, or that orders do not pack into a fleet."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from boxfarm.kinds.routing.roads import Array, Roads, earliest_starts, shortest_paths
from boxfarm.kinds.routing.trips import Fleet

MAX_SEARCHED_ORDERS = 40
"""With more, only counting can show that orders do not pack."""
MAX_SEARCHED_STATES = 5_000
"""After so many, the search for a packing gives up without a verdict."""


def out_of_reach(roads: Roads, fleet: Fleet, places: Array) -> dict[int, str]:
    """Those of the places that no route of the fleet can serve, each with the cause."""
    depot, shown, slack = fleet.depot, roads.shown, roads.tolerance
    opens, closes, service = roads.opens, roads.closes, roads.service
    out, home = roads.times(depot, places), service[places] + roads.times(places, depot)
    starts = np.maximum(opens[depot] + service[depot] + out, opens[places])
    is_reached = (starts <= np.minimum(closes[places], closes[depot] - home)) & (
        out + home <= fleet.max_duration
    )
    is_near = roads.legs(depot, places) + roads.legs(places, depot) <= fleet.max_length
    causes: dict[int, str] = {}
    # Only now are the tables built, since a detour may be shorter or quicker than the direct way.
    if not is_near.all():
        trips = shortest_paths(roads.distances, depot) + shortest_paths(roads.distances.T, depot)
        for place in places[trips[places] > fleet.max_length + slack].tolist():
            causes[place] = (
                f"fits no vehicle: the trip there and back is {shown(trips[place])}, "
                f"and a route may be only {shown(fleet.max_length)} long"
            )
    if is_reached.all():
        return causes
    steps = roads.durations + service[:, None]
    starts = earliest_starts(steps, depot, opens, closes + slack)
    # The way home is the same search with time running backwards.
    latest = -earliest_starts(steps.T, depot, -closes, slack - opens)
    least = shortest_paths(steps, depot) + shortest_paths(steps.T, depot) - service[depot]
    for place in places[~is_reached].tolist():
        early = f"cannot be served before {roads.moment(starts[place])}"
        if starts[place] > closes[place] + slack:
            causes[place] = f"closes at {roads.moment(closes[place])}, and {early}"
        elif starts[place] > latest[place] + slack:
            closing = roads.moment(closes[depot])
            causes[place] = f"{early}, too late to be back when the depot closes at {closing}"
        elif least[place] > fleet.max_duration + slack:
            causes[place] = (
                f"fits no shift: the trip there and back takes {shown(least[place])}, "
                f"and a shift may last only {shown(fleet.max_duration)}"
            )
    return causes


def unpackable(sizes: Array, fleets: Sequence[tuple[int, int]]) -> int:
    """How many of the largest sizes are shown not to go whole into the vehicles; 0 if none are.

    Each of ``fleets`` is a number of vehicles and their capacity. A vehicle takes at most
    floor(capacity / s) sizes of s or more, and none of them if it is smaller than s.
    """
    sizes = -np.sort(-sizes[sizes > 0])
    places, room = np.zeros((2, len(sizes)))
    for vehicles, capacity in fleets:
        places += float(vehicles) * (capacity // sizes)
        room += float(vehicles) * capacity * (sizes <= capacity)
    is_short = (places < np.arange(1, len(sizes) + 1)) | (room < sizes.cumsum())
    if is_short.any():
        return int(is_short.argmax()) + 1
    if len(sizes) > MAX_SEARCHED_ORDERS:
        return 0
    rooms = sorted(capacity for vehicles, capacity in fleets for _ in sizes[:vehicles])
    return 0 if _may_pack(sizes.tolist(), tuple(rooms[-MAX_SEARCHED_ORDERS:])) else len(sizes)


def _may_pack(sizes: list[int], rooms: tuple[int, ...]) -> bool:
    """Depth-first search, largest first. Vehicles with the same room left are tried once."""

    @cache
    def packs(index: int, left: tuple[int, ...]) -> bool:
        if index == len(sizes) or packs.cache_info().currsize > MAX_SEARCHED_STATES:
            return True
        if sum(room for room in left if room >= sizes[-1]) < sum(sizes[index:]):
            return False
        return any(
            packs(index + 1, tuple(sorted((*left[:at], room - sizes[index], *left[at + 1 :]))))
            for at, room in enumerate(left)
            if room >= sizes[index] and room not in left[:at]
        )

    return packs(0, rooms)
