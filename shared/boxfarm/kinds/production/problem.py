"""An instance as arrays: the one form in which every variant is verified and solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from boxfarm.errors import InputError
from boxfarm.kinds.production.goods import Goods, Integers, Numbers, spread, unlimited
from boxfarm.kinds.production.schema import MAX_CELLS, ProductionInstance, Site, Travel
from boxfarm.kinds.routing import schema as routing
from boxfarm.kinds.routing.geometry import whole
from boxfarm.kinds.routing.roads import Array, Roads, exact_legs, points_of
from boxfarm.kinds.routing.schema import VehicleType
from boxfarm.kinds.routing.trips import Fleet, Trip, drive, fault_in, is_timed, terms_in
from boxfarm.kinds.schema import check_unique

TIME_TOLERANCE = 1e-4
"""In the instance's units of time: by how much a window may be overrun."""


class Route(NamedTuple):
    """One vehicle's trip in a period. Periods count from 0 here, and from 1 for users."""

    period: int
    """When it is driven."""
    plant: int
    """Where it starts and ends, counted among the plants."""
    stops: tuple[int, ...]
    """The customers, in driving order."""
    vehicle: int = 0
    """Its type, counted among the plant's."""


@dataclass(frozen=True, eq=False)
class Network:
    """The sites are the customers and then the plants. A limit that is absent is infinite."""

    goods: Goods
    """The products, with their grades and packages."""
    site_ids: list[str]
    """By site."""
    points: Numbers | None
    """By site, its x and y. None if any site has none."""
    travel: Travel
    roads: Roads
    """By site, in the user's units. A plant has no service time."""
    storage: Numbers
    """By site, the most units left at the end of a period."""
    holding_cost: Numbers
    """By site and grade, for a unit left at the end of a period."""
    initial_stock: Numbers
    """By site and grade."""
    demand: Numbers
    """By period, customer and product."""
    price: Numbers
    """By customer and grade."""
    capacity: Numbers
    """By period and plant."""
    unit_cost: Numbers
    """By period, plant and product."""
    setup_cost: Numbers
    """By period, plant and product."""
    fleets: list[list[Fleet]]
    """By plant, its vehicle types: at least one, though it may have no vehicles."""
    max_mean_age: float
    """In periods, over all the units sold."""

    @classmethod
    def of(cls, instance: ProductionInstance) -> Self:
        """Raises InputError if the instance's parts do not fit together."""
        goods, periods = Goods.of(instance.products), instance.periods
        customers = {f"customers[{at}]": each for at, each in enumerate(instance.customers)}
        plants = {f"plants[{at}]": each for at, each in enumerate(instance.plants)}
        sites: dict[str, Site] = {**customers, **plants}
        _check(instance, goods, sites)

        def by_grade(field: str, places: Sequence[str], *, is_stock: bool = False) -> Numbers:
            tables = {f"{place}.{field}": getattr(sites[place], field) for place in places}
            return np.array([goods.per_grade(t, at, is_stock=is_stock) for at, t in tables.items()])

        def by_period(field: str, places: Sequence[str]) -> Numbers:
            tables = {f"{place}.{field}": getattr(sites[place], field) for place in places}
            return np.stack([goods.per_period(t, periods, at) for at, t in tables.items()], axis=1)

        capacities = [
            spread(unlimited(plant.capacity), periods, "period", f"{place}.capacity")
            for place, plant in plants.items()
        ]
        points, travel = (
            points_of((site.x, site.y) for site in sites.values()),
            instance.travel or Travel(),
        )
        roads = _roads(instance, travel, points)
        return cls(
            goods=goods,
            site_ids=[str(site.id) for site in sites.values()],
            points=points,
            travel=travel,
            roads=roads,
            storage=np.array([unlimited(site.storage) for site in sites.values()], float),
            holding_cost=by_grade("holding_cost", list(sites)),
            initial_stock=by_grade("initial_stock", list(sites), is_stock=True),
            demand=by_period("demand", list(customers)),
            price=by_grade("price", list(customers)),
            capacity=np.stack(capacities, axis=1),
            unit_cost=by_period("unit_cost", list(plants)),
            setup_cost=by_period("setup_cost", list(plants)),
            fleets=[_fleets(instance, travel, at, roads) for at in range(len(plants))],
            max_mean_age=unlimited(instance.max_mean_age),
        )

    @property
    def num_periods(self) -> int:
        return len(self.demand)

    @property
    def num_customers(self) -> int:
        return len(self.price)

    @property
    def num_plants(self) -> int:
        return len(self.fleets)

    @cached_property
    def has_prices(self) -> bool:
        return bool(self.price.any())

    @cached_property
    def all_fleets(self) -> list[Fleet]:
        """Those that have vehicles, if any does."""
        every = [fleet for own in self.fleets for fleet in own]
        return [fleet for fleet in every if fleet.vehicles] or every

    @cached_property
    def vehicles(self) -> Integers:
        """By plant, of all types."""
        return np.array([sum(fleet.vehicles for fleet in own) for own in self.fleets])

    @cached_property
    def fleet_room(self) -> Numbers:
        """By plant, the units that all its vehicles hold."""
        return np.array([sum(f.vehicles * f.capacity for f in own) for own in self.fleets], float)

    @cached_property
    def vehicle_capacity(self) -> int:
        """Of the largest vehicle, in units."""
        return max(fleet.capacity for fleet in self.all_fleets)

    @cached_property
    def is_timed(self) -> bool:
        return is_timed(self.roads, self.all_fleets)

    @cached_property
    def has_limits(self) -> bool:
        """Whether anything but its load can rule a route out."""
        return self.is_timed or "max_length" in terms_in(self.all_fleets)

    @cached_property
    def travel_cost(self) -> Numbers:
        """By site and site, in the cheapest vehicle and without its fixed cost."""
        return min(fleet.distance_cost for fleet in self.all_fleets) * self.roads.distances

    @cached_property
    def net_demand(self) -> Numbers:
        """``demand`` less each customer's initial stock, if that goes first and never spoils."""
        own = self.goods.by_product(self.initial_stock[: self.num_customers])
        return unmet(self.demand, own)

    @cached_property
    def plant_stock(self) -> Numbers:
        """What all the plants start with, by product."""
        return self.goods.by_product(self.initial_stock[self.num_customers :].sum(axis=0))

    def plant_id(self, plant: int) -> str:
        return self.site_ids[self.num_customers + plant]

    def path(self, route: Route) -> list[int]:
        """The route's sites, from its plant and back."""
        home = self.num_customers + route.plant
        return [home, *route.stops, home]

    def fleet_of(self, route: Route) -> Fleet:
        return self.fleets[route.plant][route.vehicle]

    def route_cost(self, route: Route) -> float:
        path = self.path(route)
        length = float(self.roads.distances[path[:-1], path[1:]].sum())
        return self.fleet_of(route).cost(length) if route.stops else 0

    def trip(self, route: Route) -> Trip:
        return drive(self.roads, self.fleet_of(route), route.stops)

    def fault(self, route: Route) -> str | None:
        """The first window or limit that the route breaks, worded to follow "the route"."""
        if not self.has_limits:
            return None
        return fault_in(
            self.roads, self.fleet_of(route), route.stops, self.trip(route), self.site_ids
        )


def unmet(demand: Numbers, stock: Numbers) -> Numbers:
    """The demand of each period that is left once the stock has gone to the earliest."""
    return np.diff(np.maximum(0, demand.cumsum(axis=0) - stock), axis=0, prepend=0)


def _roads(instance: ProductionInstance, travel: Travel, points: Numbers | None) -> Roads:
    customers, plants = instance.customers, instance.plants
    # Users' tables have the plants first.
    rows = np.roll(np.arange(len(plants) + len(customers)), -len(plants))
    length, time = exact_legs(
        travel, None if points is None else np.roll(points, len(plants), axis=0)
    )

    def kept(values: Array) -> Array:
        ticks = 10.0 ** (travel.decimals or 0)
        return values if travel.decimals is None else whole(values * ticks, travel.rounding) / ticks

    def legs(origins: Any, ends: Any) -> Array:
        exact = length(rows[origins], rows[ends])
        return whole(exact).astype(float) if travel.rounded else kept(exact)

    def times(origins: Any, ends: Any) -> Array:
        if travel.durations is None:
            return kept(legs(origins, ends) * (travel.time / (travel.speed or 1)))
        return kept(time(rows[origins], rows[ends]))

    windows = np.array([site.window or (0, np.inf) for site in (*customers, *plants)], float)
    service = np.array([each.service_time for each in customers] + [0.0] * len(plants))
    has_windows = bool(np.isfinite(windows[:, 1]).any())
    return Roads(
        legs, times, windows[:, 0], windows[:, 1], service, has_windows, tolerance=TIME_TOLERANCE
    ).with_clock(travel)


def _fleets(instance: ProductionInstance, travel: Travel, index: int, roads: Roads) -> list[Fleet]:
    plant, customers = instance.plants[index], len(instance.customers)
    types = [t for t in instance.vehicle_types if t.depot is None or str(t.depot) == str(plant.id)]
    count = 0 if instance.vehicle_types else plant.vehicles
    fleets = [
        Fleet.of(str(each.id), customers + index, int(each.capacity), each, roads, customers)
        for each in types or [VehicleType("", instance.vehicle_capacity or 1, count=count)]
    ]
    return [fleet._replace(distance_cost=fleet.distance_cost * travel.cost) for fleet in fleets]


def _check_vehicles(instance: ProductionInstance) -> None:
    types = instance.vehicle_types
    if not types and instance.vehicle_capacity is None:
        raise InputError("missing field `vehicle_capacity`, or else give `vehicle_types`")
    if types and instance.vehicle_capacity is not None:
        raise InputError("give either `vehicle_capacity` or `vehicle_types`, not both")
    routing.check_vehicle_types(types, (plant.id for plant in instance.plants), "vehicle_types")
    for at, each in enumerate(types):
        if each.capacity % 1:
            raise InputError(
                "it should be a whole number of units", f"vehicle_types[{at}].capacity"
            )
    for at, plant in enumerate(instance.plants):
        if types and plant.vehicles is not None:
            raise InputError("with vehicle types, give each its `count`", f"plants[{at}].vehicles")


def _check(instance: ProductionInstance, goods: Goods, sites: dict[str, Site]) -> None:
    check_unique((place, site.id) for place, site in sites.items())
    if instance.periods * len(instance.plants) * len(sites) * goods.num_grades > MAX_CELLS:
        raise InputError(f"periods times plants times sites times ages exceeds {MAX_CELLS:,}")
    if instance.max_mean_age is not None and not goods.perishes:
        raise InputError("no product has a shelf life, so none has an age", "max_mean_age")
    for place, site in sites.items():
        if site.window and site.window[0] > site.window[1]:
            raise InputError("it closes before it opens", f"{place}.window")
    places = {place: (site.x, site.y) for place, site in sites.items()}
    routing.check_travel(instance.travel or Travel(), places, "the plants and the customers")
    _check_vehicles(instance)
