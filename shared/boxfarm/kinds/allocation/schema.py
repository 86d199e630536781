"""The allocation instance as users write it, and the checks that types cannot express."""

from collections.abc import Iterable
from itertools import chain
from typing import Annotated, Literal

from msgspec import Meta

from boxfarm.errors import InputError
from boxfarm.io.json import decode
from boxfarm.kinds.schema import Id, Name, Strict, check_unique

MAX_ORDERS = 2_000_000
MAX_FACTORIES = 1_000
MAX_RECIPES_IN_ORDER = 1_000
MAX_COUNT = 1_000_000_000
# The solvers hold a table of orders by factories, and several of recipes by factories.
MAX_ORDER_FACTORY_PAIRS = 256_000_000
MAX_RECIPE_FACTORY_PAIRS = 10_000_000

Count = Annotated[int, Meta(ge=0, le=MAX_COUNT)]
Counts = dict[Name, dict[Name, Count]]
"""By factory and then by recipe."""


class CapacityRange(Strict):
    """The fewest and the most orders that a factory takes."""

    min: Count | None = None
    """The fewest orders; 0 if left out."""
    max: Count | None = None
    """The most orders; no limit if left out."""


class Factory(Strict):
    """A whole-number capacity is met exactly; none is unlimited. No recipes means all."""

    id: Id
    """Unique among the factories. A number stands for its digits."""
    capacity: Count | CapacityRange | None = None
    """In orders: an exact number, a range, or no limit."""
    recipes: tuple[Id, ...] | None = None
    """What it can make; everything if left out."""

    def limits(self, num_orders: int) -> tuple[int, int]:
        if isinstance(self.capacity, int):
            return self.capacity, self.capacity
        span = self.capacity or CapacityRange()
        return span.min or 0, num_orders if span.max is None else span.max


class Order(Strict):
    """One box. A repeated recipe counts each time; ``factories`` narrows where it may go."""

    id: Id
    """Unique among the orders. A real order keeps it from day to day."""
    recipes: Annotated[tuple[Id, ...], Meta(max_length=MAX_RECIPES_IN_ORDER)]
    """At least one."""
    real: bool = True
    """False for a simulated order, which stands in for one still to come."""
    factories: tuple[Id, ...] | None = None
    """The only factories that it may go to, if they make its recipes; any if left out."""


class Allocation(Strict):
    """A day's recipe counts by factory and, optionally, the factory of each order."""

    counts: Counts
    """By factory and then by recipe: how many are made. A missing count is 0."""
    assignment: dict[Name, Id] | None = None
    """By order: its factory."""


class AllocationInstance(Strict):
    """A day's factories and orders, with yesterday's allocation unless it is the first day."""

    factories: Annotated[tuple[Factory, ...], Meta(min_length=1, max_length=MAX_FACTORIES)]
    """Today's. The greedy plan fills them in this sequence."""
    orders: Annotated[tuple[Order, ...], Meta(max_length=MAX_ORDERS)]
    """Today's, real and simulated."""
    previous: Allocation | None = None
    """Yesterday's allocation, against which the deviation is measured."""
    outlook: Annotated[
        Counts | None, Meta(description="Of equally good plans, one near these counts is chosen.")
    ] = None
    """By factory and then by recipe: counts that break ties, and do not enter the objective."""
    kind: Literal["allocation"] = "allocation"
    """The kind of job."""
    format: Literal[1] = 1
    """The version of this format."""


def parse(document: bytes) -> AllocationInstance:
    instance = decode(document, AllocationInstance)
    _check_factories(instance.factories)
    _check_orders(instance.orders, {str(factory.id) for factory in instance.factories})
    _check_size(instance)
    return instance


def _check_factories(factories: tuple[Factory, ...]) -> None:
    _check_unique([str(factory.id) for factory in factories], "factories")
    for index, factory in enumerate(factories):
        low, high = factory.limits(MAX_COUNT)
        if low > high:
            raise InputError(
                f"factory {factory.id!r} has a min of {low}, above its max of {high}",
                f"factories[{index}].capacity",
            )


def _check_orders(orders: tuple[Order, ...], factory_ids: set[str]) -> None:
    _check_unique([str(order.id) for order in orders], "orders")
    for index, order in enumerate(orders):
        if not order.recipes:
            raise InputError(f"order {order.id!r} has no recipes", f"orders[{index}].recipes")
        if order.factories and not factory_ids.issuperset(map(str, order.factories)):
            unknown = next(name for name in order.factories if str(name) not in factory_ids)
            raise InputError(
                f"order {order.id!r} names the unknown factory {unknown!r}",
                f"orders[{index}].factories",
            )


def _check_unique(ids: list[str], field: str) -> None:
    # Naming every place is slow, so that waits until there is one to report.
    if len(set(ids)) < len(ids):
        check_unique((f"{field}[{index}]", name) for index, name in enumerate(ids))


def _check_size(instance: AllocationInstance) -> None:
    num_factories = len(instance.factories)
    if len(instance.orders) * num_factories > MAX_ORDER_FACTORY_PAIRS:
        raise InputError(f"orders times factories exceeds {MAX_ORDER_FACTORY_PAIRS:,}", "orders")
    menus: list[Iterable[Id]] = [order.recipes for order in instance.orders]
    menus += instance.previous.counts.values() if instance.previous else []
    if len(set(chain.from_iterable(menus))) * num_factories > MAX_RECIPE_FACTORY_PAIRS:
        raise InputError(f"recipes times factories exceeds {MAX_RECIPE_FACTORY_PAIRS:,}", "orders")
