"""An instance as arrays: the one form in which every variant is verified and solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from boxfarm.errors import InputError
from boxfarm.kinds.production.goods import Goods, Integers, Numbers, spread, unlimited
from boxfarm.kinds.production.schema import MAX_CELLS, ProductionInstance, Site, Travel
from boxfarm.kinds.routing.geometry import euclidean, whole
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


@dataclass(frozen=True, eq=False)
class Network:
    """The sites are the customers and then the plants. A limit that is absent is infinite."""

    goods: Goods
    """The products, with their grades and packages."""
    site_ids: list[str]
    """By site."""
    points: Numbers
    """By site, its x and y."""
    travel: Travel
    """How distance becomes cost and time."""
    storage: Numbers
    """By site, the most units left at the end of a period."""
    holding_cost: Numbers
    """By site and grade, for a unit left at the end of a period."""
    initial_stock: Numbers
    """By site and grade."""
    windows: Numbers
    """By site, when it opens and closes."""
    service_time: Numbers
    """By site; 0 at a plant."""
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
    vehicles: Integers
    """By plant, and never more than there are customers."""
    vehicle_capacity: int
    """In units."""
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
        return cls(
            goods=goods,
            site_ids=[str(site.id) for site in sites.values()],
            points=np.array([(site.x, site.y) for site in sites.values()], float),
            travel=instance.travel or Travel(),
            storage=np.array([unlimited(site.storage) for site in sites.values()], float),
            holding_cost=by_grade("holding_cost", list(sites)),
            initial_stock=by_grade("initial_stock", list(sites), is_stock=True),
            windows=np.array([site.window or (0, np.inf) for site in sites.values()], float),
            service_time=np.array(
                [c.service_time for c in customers.values()] + [0.0] * len(plants)
            ),
            demand=by_period("demand", list(customers)),
            price=by_grade("price", list(customers)),
            capacity=np.stack(capacities, axis=1),
            unit_cost=by_period("unit_cost", list(plants)),
            setup_cost=by_period("setup_cost", list(plants)),
            vehicles=np.array(
                [min(unlimited(p.vehicles), len(customers)) for p in plants.values()]
            ),
            vehicle_capacity=instance.vehicle_capacity,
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
        return len(self.vehicles)

    @cached_property
    def has_prices(self) -> bool:
        return bool(self.price.any())

    @cached_property
    def has_windows(self) -> bool:
        return bool(np.isfinite(self.windows).all(axis=1).any())

    @cached_property
    def distances(self) -> Numbers:
        """By site and site, as are the travel cost and time."""
        exact = euclidean(self.points)
        return whole(exact).astype(float) if self.travel.rounded else exact

    @cached_property
    def travel_cost(self) -> Numbers:
        return self.travel.cost * self.distances

    @cached_property
    def travel_time(self) -> Numbers:
        return self.travel.time * self.distances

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

    def route_cost(self, route: Route) -> float:
        path = self.path(route)
        return float(self.travel_cost[path[:-1], path[1:]].sum())

    def times(self, route: Route) -> list[float]:
        """The earliest start of service at each stop, and then the return to the plant."""
        path = self.path(route)
        clock = [self.windows[path[0], 0]]
        for here, there in pairwise(path):
            arrival = clock[-1] + self.service_time[here] + self.travel_time[here, there]
            clock.append(max(arrival, self.windows[there, 0]))
        return [float(time) for time in clock[1:]]

    def lateness(self, route: Route) -> tuple[int, float] | None:
        """The first site that the route reaches too late, and when."""
        if self.has_windows:
            for site, time in zip(self.path(route)[1:], self.times(route), strict=True):
                if time > self.windows[site, 1] + TIME_TOLERANCE:
                    return site, time
        return None


def unmet(demand: Numbers, stock: Numbers) -> Numbers:
    """The demand of each period that is left once the stock has gone to the earliest."""
    return np.diff(np.maximum(0, demand.cumsum(axis=0) - stock), axis=0, prepend=0)


def _check(instance: ProductionInstance, goods: Goods, sites: dict[str, Site]) -> None:
    check_unique((place, site.id) for place, site in sites.items())
    if instance.periods * len(instance.plants) * len(sites) * goods.num_grades > MAX_CELLS:
        raise InputError(f"periods times plants times sites times ages exceeds {MAX_CELLS:,}")
    if instance.max_mean_age is not None and not goods.perishes:
        raise InputError("no product has a shelf life, so none has an age", "max_mean_age")
    for place, site in sites.items():
        if site.window and site.window[0] > site.window[1]:
            raise InputError("it closes before it opens", f"{place}.window")
