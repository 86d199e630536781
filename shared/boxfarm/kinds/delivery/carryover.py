"""From one day's instance to the next: postponed orders, and history."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.kinds.delivery.schema import DeliveryInstance, DeliveryOrder, PastDay

POSTPONED_PREFIX = "earlier:"
"""Put before the id of a postponed order if one of today's orders has the same."""


def postponed_in(solution: Mapping[str, Any]) -> list[DeliveryOrder]:
    """The orders that a written solution leaves for a later instance."""
    try:
        return msgspec.convert(solution.get("postponed"), list[DeliveryOrder])
    except msgspec.ValidationError:
        raise InputError("it does not list the orders that were postponed") from None


def with_orders(instance: DeliveryInstance, orders: Sequence[DeliveryOrder]) -> DeliveryInstance:
    """Add postponed orders. One whose id is taken is renamed, so that no delivery is lost."""
    if orders and instance.has_matrix:
        raise InputError("postponed orders have no place in the table of distances", "previous")
    taken = {str(customer.id) for customer in instance.customers}
    added = []
    for order in orders:
        name = str(order.id)
        while name in taken:
            name = f"{POSTPONED_PREFIX}{name}"
        taken.add(name)
        added.append(replace(order, id=name))
    return replace(instance, customers=(*instance.customers, *added))


def as_history(instance: DeliveryInstance) -> list[PastDay]:
    """Each of its days, with the orders released on it."""
    orders: list[list[tuple[float, float, float]]] = [[] for _ in instance.days]
    for each in instance.customers:
        if each.x is None or each.y is None:
            raise InputError(f"a forecast needs coordinates, and customer {each.id!r} has none")
        orders[each.release].append((each.x, each.y, each.demand))
    return [
        PastDay(tuple(released), day.vehicles, day.capacity)
        for released, day in zip(orders, instance.days, strict=True)
    ]
