"""A first plan with no search: cheapest insertion of orders, each packed by first fit."""

from functools import partial

import numpy as np

from boxfarm.kinds.compartments.consolidation import Order, per_product_orders
from boxfarm.kinds.compartments.loads import Load, LoadAssignment, plan_of
from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm.kinds.routing.insertion import Insertion, OpenRoute

Contents = dict[int, int]
"""The compartment of each suborder on a lorry."""


def first_plan(dispatch: Dispatch) -> Plan | None:
    """The largest orders go first, split if need be. None if a suborder finds no room."""
    insertion = Insertion(dispatch.roads, dispatch.fleets, len(dispatch.size), dispatch.vehicles)
    waiting = sorted(per_product_orders(dispatch), key=lambda order: dispatch.size[order].sum())
    rooms = np.zeros((len(dispatch.temperatures), len(dispatch.layouts)))
    for configuration, layout in enumerate(dispatch.layouts):
        for temperature, capacity in layout:
            rooms[temperature, configuration] += capacity
    lorries: dict[OpenRoute, Contents] = {}
    while waiting:
        order = waiting.pop()
        size, temperature = (
            dispatch.size[order].sum(),
            dispatch.temperature[dispatch.product[order[0]]],
        )
        takes = partial(_packs, dispatch, lorries, order)
        if not insertion.insert(dispatch.place[order[0]], size, rooms[temperature] >= size, takes):
            if len(order) == 1:
                return None
            waiting += np.array_split(order, 2)
    return plan_of(dispatch, [_load(dispatch, tour, lorries[tour]) for tour in insertion.tours])


def _packs(
    dispatch: Dispatch, lorries: dict[OpenRoute, Contents], order: Order, tour: OpenRoute
) -> bool:
    """Load the order on the tour's lorry, if all of it fits beside what is there."""
    contents, product = dict(lorries.get(tour, {})), dispatch.product[order[0]]
    layout = dispatch.layouts[tour.fleet]
    rooms = [room * (held == dispatch.temperature[product]) for held, room in layout]
    for suborder, compartment in contents.items():
        is_clean = not dispatch.contaminates[product, dispatch.product[suborder]]
        rooms[compartment] = (rooms[compartment] - dispatch.size[suborder]) * is_clean
    for suborder, size in zip(order.tolist(), dispatch.size[order].tolist(), strict=True):
        if (at := next((at for at, room in enumerate(rooms) if size <= room), None)) is None:
            return False
        contents[suborder], rooms[at] = at, rooms[at] - size
    lorries[tour] = contents
    return True


def _load(dispatch: Dispatch, tour: OpenRoute, contents: Contents) -> Load:
    suborders = sorted(contents, key=lambda each: tour.stops.index(int(dispatch.place[each])))
    return np.array(suborders), LoadAssignment(
        tour.fleet, np.array([contents[s] for s in suborders])
    )
