"""Suborders consolidated into orders of one product each: section 6.1 of van der Hagen (2018).

Each customer's suborders of each product are packed by first-fit decreasing, into bins the size of
the largest compartment of the product's temperature. So every order fits a lorry on its own.
"""

from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Integers

OPEN_ORDERS = 16
"""How many earlier orders stay open when a new one is started. It keeps first-fit linear."""

Order = Integers
"""The indices of some suborders of one customer, which travel together."""


def per_product_orders(dispatch: Dispatch) -> list[Order]:
    """The orders, sorted by place."""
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


def split_orders(orders: Sequence[Order], share: float, random: np.random.Generator) -> list[Order]:
    """The orders, with about this share of them split in two at random. Our own addition."""
    pieces = []
    for order in orders:
        if len(order) > 1 and random.random() < share:
            pieces += np.split(order, [random.integers(1, len(order))])
        else:
            pieces.append(order)
    return pieces
