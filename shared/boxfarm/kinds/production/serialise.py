"""A plan in users' own names, as a result holds it."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct

from boxfarm.errors import VerificationError
from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.plan import Plan, closing_stock, empty_plan, load_of, money, tidy
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.production.verifier import TOLERANCE, verify
from boxfarm.kinds.schema import result_part

MAX_QUANTITY = 1e18
"""In units. A stated quantity must be below this, which also keeps out infinity."""
DECIMALS = 4
"""Of stock, loads and times as they are written."""

Key = TypeVar("Key")
Label = tuple[str, str | None, int | None]
"""A product with its package or its age, where it has one."""


class Lot(Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    site: str
    """The id of the plant or customer."""
    product: str
    """The product's id."""
    package: str | None = None
    """The package's id, in the production of a product that has packages."""
    age: int | None = None
    """In periods, in the deliveries, sales and stock of a product that perishes."""
    quantity: int | float
    """In units."""


class Trip(Struct, forbid_unknown_fields=True, omit_defaults=True):
    plant: str
    """The id of the plant where it starts and ends."""
    stops: list[str]
    """The customers' ids, in driving order."""
    load: int | float | None = None
    """The units on board as it leaves."""
    cost: int | float | None = None
    """Of its travel."""
    times: list[int | float] | None = None
    """With windows: the start of each service, and then the return."""
    vehicle_type: str | None = None
    """Its id, if the instance has types."""
    departure: int | float | None = None
    """With a limit on its shift: when it leaves."""


class Period(Struct, forbid_unknown_fields=True):
    """Stock, and a route's load, cost and times, follow from the rest and may be left out."""

    production: list[Lot]
    """What each plant makes."""
    outsourced: list[Lot]
    """What is bought in at each customer."""
    deliveries: list[Lot]
    """What the routes bring to each customer."""
    sales: list[Lot]
    """What each customer sells."""
    routes: list[Trip]
    """One for each vehicle that is used."""
    stock: list[Lot] | None = None
    """What each site has left at the end."""


class Schedule(Struct, forbid_unknown_fields=True):
    periods: list[Period]
    """In order, from the first."""


def schedule_of(network: Network, plan: Plan) -> Schedule:
    tables = _tables(network, plan, closing_stock(network, plan).round(DECIMALS))

    def lots(period: int, table: Numbers, sites: list[str], labels: list[Label]) -> list[Lot]:
        found = []
        for site, column in np.argwhere(table[period] > 0).tolist():
            (product, package, age), amount = labels[column], float(table[period, site, column])
            quantity = int(amount) if amount.is_integer() else amount
            found.append(
                Lot(site=sites[site], product=product, package=package, age=age, quantity=quantity)
            )
        return found

    periods = [
        Period(routes=[], **{name: lots(period, *parts) for name, parts in tables.items()})
        for period in range(network.num_periods)
    ]
    for route in sorted(plan.routes):
        periods[route.period].routes.append(_trip(network, plan, route))
    return Schedule(periods)


def read_plan(network: Network, written: Mapping[str, Any]) -> Plan:
    """Raises VerificationError if the plan breaks a rule, or misstates what follows from it."""
    periods = result_part(written, Schedule, "solution").periods
    if len(periods) != network.num_periods:
        raise VerificationError(f"the solution has {len(periods)} of {network.num_periods} periods")
    plan = empty_plan(network)
    stated_stock = np.zeros((len(periods), *network.initial_stock.shape))
    tables = _tables(network, plan, stated_stock)
    for name, (table, sites, labels) in tables.items():
        rows, columns = _numbered(sites), _numbered(labels)
        for at, period in enumerate(periods):
            for lot in getattr(period, name) or ():
                row = _look_up(rows, lot.site, name)
                column = _look_up(columns, (lot.product, lot.package, lot.age), name)
                table[at, row, column] += _quantity(lot)
    plants, customers = _numbered(tables["production"][1]), _numbered(tables["sales"][1])
    for at, period in enumerate(periods):
        for trip in period.routes:
            stops = tuple(_look_up(customers, stop, "routes") for stop in trip.stops)
            plant = _look_up(plants, trip.plant, "routes")
            types = _numbered([fleet.name or None for fleet in network.fleets[plant]])
            is_plain = trip.vehicle_type is None and len(types) == 1
            vehicle = (
                0 if is_plain else _look_up(types, trip.vehicle_type, "a route's vehicle_type")
            )
            plan.routes.append(Route(at, plant, stops, vehicle))
    verify(network, plan)
    _check_derived(network, plan, periods, stated_stock)
    return plan


def _tables(
    network: Network, plan: Plan, stock: Numbers
) -> dict[str, tuple[Any, list[str], list[Label]]]:
    """Each list of a period: its table, and what that table's rows and columns are called."""
    goods, sites, names = network.goods, network.site_ids, network.goods.product_ids
    customers, plants = sites[: network.num_customers], sites[network.num_customers :]
    grades: list[Label] = [
        (names[product], None, age if np.isfinite(goods.shelf_life[product]) else None)
        for product, age in zip(goods.product.tolist(), goods.age.tolist(), strict=True)
    ]
    packages: list[Label] = [
        (names[product], package, None)
        for product, package in zip(goods.package_product, goods.package_ids, strict=True)
    ]
    return {
        "production": (plan.made, plants, packages),
        "outsourced": (plan.outsourced, customers, [(name, None, None) for name in names]),
        "deliveries": (plan.delivered, customers, grades),
        "sales": (plan.sold, customers, grades),
        "stock": (stock, sites, grades),
    }


def _trip(network: Network, plan: Plan, route: Route) -> Trip:
    fleet, driven, travel = network.fleet_of(route), network.trip(route), network.travel
    has_times = network.is_timed or travel.durations or travel.speed
    return Trip(
        network.plant_id(route.plant),
        [network.site_ids[stop] for stop in route.stops],
        tidy(load_of(plan, route), DECIMALS),
        money(network.route_cost(route)),
        [tidy(time, DECIMALS) for time in (*driven.starts, driven.back)] if has_times else None,
        fleet.name or None,
        tidy(driven.departure, DECIMALS) if fleet.max_duration < np.inf else None,
    )


def _check_derived(network: Network, plan: Plan, periods: list[Period], stock: Numbers) -> None:
    errors = abs(stock - closing_stock(network, plan)).max(axis=2)
    for period, site in np.argwhere(errors > TOLERANCE):
        if periods[period].stock is not None:
            name = network.site_ids[site]
            raise VerificationError(f"in period {period + 1}, the stock of {name} is misstated")
    trips = (trip for period in periods for trip in period.routes)
    for route, stated in zip(plan.routes, trips, strict=True):
        true = _trip(network, plan, route)
        for field in "load", "cost", "times", "departure":
            if getattr(stated, field) not in (None, value := getattr(true, field)):
                cause = f"the route to {true.stops[0]} misstates its {field}: {value} is right"
                raise VerificationError(f"in period {route.period + 1}, {cause}")


def _quantity(lot: Lot) -> float:
    if not 0 <= lot.quantity < MAX_QUANTITY:
        raise VerificationError(f"{lot.site} has a quantity that is negative or out of range")
    return lot.quantity


def _numbered(keys: list[Key]) -> dict[Key, int]:
    return {key: index for index, key in enumerate(keys)}


def _look_up(known: Mapping[Key, int], key: Key, where: str) -> int:
    if key not in known:
        raise VerificationError(f"{repr(key)[:100]}, in {where}, does not fit the instance")
    return known[key]
