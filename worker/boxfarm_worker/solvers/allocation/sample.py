"""A tiny day, on which solvers compile their kernels for the very types of a real one."""

from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.schema import Allocation, AllocationInstance, Factory, Order


def sample_day(*, is_costed: bool = False) -> Day:
    factories = Factory("F1", capacity=1), Factory("F2")
    orders = Order("A", ("1",)), Order("B", ("1", "2"))
    previous = Allocation(counts={"F1": {"2": 1}}, assignment={"A": "F2", "B": "F1"})
    return Day.of(
        AllocationInstance(factories, orders, previous, move_cost=1 if is_costed else None)
    )
