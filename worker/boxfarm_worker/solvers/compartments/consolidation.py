"""Orders of one product each: section 6.1 of van der Hagen (2018)."""

from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.plans import Order

OPEN_ORDERS = 16
"""How many of a customer's earlier orders of a product stay open to smaller suborders."""


def per_product_orders(dispatch: Dispatch) -> list[Order]:
    """By place. Suborders go, largest first, into the first order that still fits a compartment."""
    limits = dispatch.largest_compartments[dispatch.temperature].tolist()
    places, products, sizes = (
        dispatch.place.tolist(),
        dispatch.product.tolist(),
        dispatch.size.tolist(),
    )
    orders: list[list[int]] = []
    rooms: dict[int, int] = {}
    line = None
    for suborder in np.lexsort((-dispatch.size, dispatch.product, dispatch.place)).tolist():
        if line != (line := (places[suborder], products[suborder])):
            rooms = {}
        size = sizes[suborder]
        index = next((index for index, room in rooms.items() if size <= room), len(orders))
        if index == len(orders):
            orders.append([])
            rooms = dict(list(rooms.items())[-OPEN_ORDERS:])
        orders[index].append(suborder)
        rooms[index] = rooms.get(index, limits[products[suborder]]) - size
    return [np.array(order) for order in orders]


def cut_up(orders: Sequence[Order], share: float, random: np.random.Generator) -> list[Order]:
    """The orders, with about this share of them cut in two at random."""
    pieces = []
    for order in orders:
        if len(order) > 1 and random.random() < share:
            pieces += np.split(order, [random.integers(1, len(order))])
        else:
            pieces.append(order)
    return pieces
