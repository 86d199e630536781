"""A day's dispatch from one depot as arrays, and a plan for it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.compartments.schema import (
    MAX_TIME,
    CompartmentsInstance,
    Customer,
    Depot,
    Fleet,
    Travel,
)
from boxfarm.kinds.routing.geometry import Points, euclidean, whole

Integers = NDArray[np.int64]
Layout = list[tuple[int, int]]
"""The temperature and capacity of each compartment of a configuration."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Place 0 is the depot. Distances and times are whole ticks, ``ticks`` to the user's unit."""

    place_ids: list[str]
    points: Points
    ticks: int
    distance: Integers
    duration: Integers
    opens: Integers
    closes: Integers
    service: Integers

    suborder_ids: list[str]
    """In the order of their places, which the next three arrays follow."""
    place: Integers
    product: Integers
    size: Integers

    product_ids: list[str]
    temperatures: list[str]
    temperature: Integers
    """Each product's."""
    contaminates: NDArray[np.bool_]

    configuration_ids: list[str]
    layouts: list[Layout]
    vehicles: int

    @classmethod
    def of(cls, instance: CompartmentsInstance) -> Self:
        fleet, travel = instance.fleet or Fleet(), instance.travel or Travel()
        sites: list[Depot | Customer] = [instance.depot, *instance.customers]
        points = np.array([(site.x, site.y) for site in sites], float)
        ticks = 10**travel.decimals
        distance = euclidean(points) if travel.distances is None else np.array(travel.distances)
        duration = (
            distance / fleet.speed if travel.durations is None else np.array(travel.durations)
        )
        off_diagonal = ticks * (1 - np.eye(len(sites)))
        closes = [MAX_TIME if site.closes is None else site.closes for site in sites]

        suborders = [each for customer in instance.customers for each in customer.suborders]
        counts = [0, *(len(customer.suborders) for customer in instance.customers)]
        products = {str(product.id): index for index, product in enumerate(instance.products)}
        names = dict.fromkeys(product.temperature for product in instance.products)
        temperatures = {name: index for index, name in enumerate(names)}
        layouts = [
            [
                (temperatures.setdefault(each.temperature, len(temperatures)), each.capacity)
                for each in configuration.compartments
            ]
            for configuration in instance.configurations
        ]
        contaminates = np.zeros((len(products), len(products)), np.bool_)
        for one, other in instance.contamination:
            contaminates[products[str(one)], products[str(other)]] = True
        return cls(
            place_ids=["the depot", *(str(customer.id) for customer in instance.customers)],
            points=points,
            ticks=ticks,
            distance=whole(distance * off_diagonal, travel.rounding),
            duration=whole(np.minimum(duration, MAX_TIME + 1) * off_diagonal, travel.rounding),
            # Times finer than a tick are rounded so that no plan breaks a window as it was given.
            opens=whole(_scaled([site.opens for site in sites], ticks), "up"),
            closes=whole(_scaled(closes, ticks), "down"),
            service=whole(_scaled([site.service for site in sites], ticks), "up"),
            suborder_ids=[str(each.id) for each in suborders],
            place=np.repeat(np.arange(len(sites)), counts),
            product=np.array([products[str(each.product)] for each in suborders]),
            size=np.array([each.size for each in suborders]),
            product_ids=list(products),
            temperatures=list(temperatures),
            temperature=np.array([temperatures[each.temperature] for each in instance.products]),
            contaminates=contaminates | contaminates.T,
            configuration_ids=[str(each.id) for each in instance.configurations],
            layouts=layouts,
            vehicles=fleet.vehicles or len(suborders),
        )

    @cached_property
    def capacities(self) -> Integers:
        """Each configuration's, in all."""
        return np.array([sum(capacity for _, capacity in layout) for layout in self.layouts])

    @cached_property
    def largest_compartments(self) -> Integers:
        """The capacity of the largest at each temperature."""
        largest = np.zeros(len(self.temperatures), np.int64)
        for layout in self.layouts:
            for temperature, capacity in layout:
                largest[temperature] = max(largest[temperature], capacity)
        return largest

    def in_units(self, ticks: int | np.integer) -> float:
        return int(ticks) / self.ticks


@dataclass(frozen=True, eq=False)
class Plan:
    configuration: Integers
    """This and ``departure`` have an entry for each vehicle that is used."""
    departure: Integers
    first_stop: Integers
    """Vehicle ``v`` makes the stops from ``first_stop[v]`` up to ``first_stop[v + 1]``."""
    place: Integers
    """This and ``start``, when the service starts, have an entry for each stop."""
    start: Integers
    stop: Integers
    """This and ``compartment`` have an entry for each suborder."""
    compartment: Integers

    def routes(self) -> list[range]:
        """Each vehicle's stops."""
        return [range(first, end) for first, end in pairwise(self.first_stop.tolist())]

    def vehicle(self) -> Integers:
        """Each suborder's."""
        return np.searchsorted(self.first_stop, self.stop, "right") - 1


def grouped(keys: Integers, count: int) -> list[Integers]:
    """For each key below ``count``, the indices that hold it."""
    ends = np.bincount(keys, minlength=count).cumsum()
    return np.split(np.argsort(keys, kind="stable"), ends[:-1])


def _scaled(times: list[float], ticks: int) -> NDArray[np.float64]:
    """Without the error that a binary fraction leaves in a large time."""
    return np.round(np.array(times, float) * ticks, 3)
