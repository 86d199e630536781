"""A day's dispatch from one depot as arrays, and a plan for it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.compartments.schema import CompartmentsInstance, Customer, Depot
from boxfarm.kinds.routing.geometry import Points
from boxfarm.kinds.routing.roads import Roads, points_of
from boxfarm.kinds.routing.schema import Travel
from boxfarm.kinds.routing.trips import Fleet, terms_in

Integers = NDArray[np.int64]
CompartmentLayout = list[tuple[int, int]]
"""The temperature and capacity of each compartment of a configuration."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """An instance as arrays. Place 0 is the depot; distances and times are whole ticks."""

    place_ids: list[str]
    """The depot's name, and then each customer's id."""
    coordinates: Points | None
    """(places, 2): x and y as they were given. None if any place has none."""
    travel: Travel
    roads: Roads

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
    fleets: list[Fleet]
    """Each configuration's count, costs and limits."""
    vehicles: int
    """The most lorries in all; one for each suborder if there is no limit."""

    @classmethod
    def of(cls, instance: CompartmentsInstance) -> Self:
        sites: list[Depot | Customer] = [instance.depot, *instance.customers]
        points, travel = points_of((site.x, site.y) for site in sites), instance.full_travel
        roads = Roads.in_ticks(travel, points, [(s.opens, s.closes, s.service) for s in sites])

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
        most = min(len(suborders), (instance.fleet and instance.fleet.vehicles) or len(suborders))
        fleets = [
            Fleet.of(str(each.id), 0, sum(room for _, room in layout), each, roads, most)
            for each, layout in zip(instance.configurations, layouts, strict=True)
        ]
        return cls(
            place_ids=["the depot", *(str(customer.id) for customer in instance.customers)],
            coordinates=points,
            travel=travel,
            roads=roads,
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
            fleets=fleets,
            vehicles=min(most, sum(fleet.vehicles for fleet in fleets)),
        )

    @cached_property
    def capacities(self) -> Integers:
        """(configurations,): the sum of its compartments' capacities."""
        return np.array([fleet.capacity for fleet in self.fleets])

    @cached_property
    def largest_compartments(self) -> Integers:
        """(temperatures,): the capacity of the largest compartment, or 0 if there is none."""
        largest = np.zeros(len(self.temperatures), np.int64)
        for layout, fleet in zip(self.layouts, self.fleets, strict=True):
            for temperature, capacity in layout if fleet.vehicles else ():
                largest[temperature] = max(largest[temperature], capacity)
        return largest

    @cached_property
    def beyond_the_thesis(self) -> list[str]:
        """The fields of its configurations that van der Hagen's problem lacks."""
        has_counts = any(fleet.vehicles < self.vehicles for fleet in self.fleets)
        return ["count"] * has_counts + terms_in(self.fleets)

    @cached_property
    def has_costs(self) -> bool:
        """Whether the objective is anything but the distance."""
        return bool({"fixed_cost", "distance_cost"} & {*self.beyond_the_thesis})

    def in_units(self, ticks: float | np.integer) -> float:
        return int(ticks) / self.roads.ticks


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
