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

_TICK_DECIMALS = 3
"""Digits of a tick that count; finer ones are taken for floating-point error."""

Integers = NDArray[np.int64]
CompartmentLayout = list[tuple[int, int]]
"""The temperature and capacity of each compartment of a configuration."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """An instance as arrays. Place 0 is the depot; distances and times are whole ticks."""

    place_ids: list[str]
    """The depot's name, and then each customer's id."""
    points: Points
    """(places, 2): x and y."""
    ticks: int
    """Ticks to the user's unit of distance or time: 10 ** ``travel.decimals``."""
    distance: Integers
    """(places, places): from the row to the column."""
    duration: Integers
    """(places, places): the travel time, without service."""
    opens: Integers
    """(places,): the earliest start of service."""
    closes: Integers
    """(places,): the latest start of service; at the depot, the latest return."""
    service: Integers
    """(places,): how long a visit takes; at the depot, how long loading takes."""

    suborder_ids: list[str]
    """Each suborder's id. Suborders are sorted by place."""
    place: Integers
    """(suborders,): where it goes."""
    product: Integers
    """(suborders,): an index into ``product_ids``."""
    size: Integers
    """(suborders,): in the unit of the capacities."""

    product_ids: list[str]
    """Each product's id."""
    temperatures: list[str]
    """The name of each temperature that a product or a compartment has."""
    temperature: Integers
    """(products,): an index into ``temperatures``."""
    contaminates: NDArray[np.bool_]
    """(products, products), symmetric: whether the two may not share a compartment."""

    configuration_ids: list[str]
    """Each configuration's id."""
    layouts: list[CompartmentLayout]
    """Each configuration's compartments."""
    vehicles: int
    """The size of the fleet; one for each suborder if it is unlimited."""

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
            opens=whole(_in_ticks([site.opens for site in sites], ticks), "up"),
            closes=whole(_in_ticks(closes, ticks), "down"),
            service=whole(_in_ticks([site.service for site in sites], ticks), "up"),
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
        """(configurations,): the sum of its compartments' capacities."""
        return np.array([sum(capacity for _, capacity in layout) for layout in self.layouts])

    @cached_property
    def largest_compartments(self) -> Integers:
        """(temperatures,): the capacity of the largest compartment, or 0 if there is none."""
        largest = np.zeros(len(self.temperatures), np.int64)
        for layout in self.layouts:
            for temperature, capacity in layout:
                largest[temperature] = max(largest[temperature], capacity)
        return largest

    def in_units(self, ticks: int | np.integer) -> float:
        return int(ticks) / self.ticks


@dataclass(frozen=True, eq=False)
class Plan:
    """A solution, as it is packed and stored. It lists only the vehicles that are used."""

    configuration: Integers
    """(vehicles,): an index into ``Dispatch.layouts``."""
    departure: Integers
    """(vehicles,): when it leaves the depot, in ticks."""
    first_stop: Integers
    """(vehicles + 1,): vehicle v makes the stops from first_stop[v] up to first_stop[v + 1]."""
    place: Integers
    """(stops,): the place that is served."""
    start: Integers
    """(stops,): when service starts, in ticks."""
    stop: Integers
    """(suborders,): the stop at which it is delivered."""
    compartment: Integers
    """(suborders,): its compartment's position in its vehicle's configuration."""

    def routes(self) -> list[range]:
        """Each vehicle's stops."""
        return [range(first, end) for first, end in pairwise(self.first_stop.tolist())]

    def vehicle(self) -> Integers:
        """(suborders,): the vehicle that carries it."""
        return np.searchsorted(self.first_stop, self.stop, "right") - 1


def grouped(keys: Integers, count: int) -> list[Integers]:
    """For each key below ``count``, the indices that hold it."""
    ends = np.bincount(keys, minlength=count).cumsum()
    return np.split(np.argsort(keys, kind="stable"), ends[:-1])


def _in_ticks(times: list[float], ticks: int) -> NDArray[np.float64]:
    """The times in ticks, without the error that a binary fraction leaves in a large time."""
    return np.round(np.array(times, float) * ticks, _TICK_DECIMALS)
