"""Seeded instances after the recipes in Tables 3.1, 4.1 and 6.1 and section 5.4.2 of Li (2018).

Drawn freely, many would have no plan. So capacities and windows are made to admit one reference
plan, which visits every customer in every period with just what it needs.

The ranges of the draws stand where they are used, so that each recipe reads like its table.
"""

from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from boxfarm.errors import InputError
from boxfarm.kinds.production import schema
from boxfarm.kinds.production.goods import Integers
from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.production.schema import ProductionInstance
from boxfarm.kinds.routing.geometry import euclidean
from boxfarm.kinds.schema import check_count

SHAPES = ("classic", "outsourcing", "packaging", "freshness", "windows")
SETUP_FACTORS = (10, 14, 50, 100, 200), (30, 50, 200, 400, 800)
"""By number of customers, the setup cost as a multiple of the unit cost."""
DAY = 1200
"""How long a plant is open, in units of time, unless a reference route needs longer."""
TIME_PER_DISTANCE = 0.1
"""The travel time of the shapes `freshness` and `windows`."""
SIDE = 1000
"""Of the square in which the sites lie."""

Fields = dict[str, Any]


def generate(
    shape: str = "classic",
    customers: int = 10,
    periods: int = 3,
    seed: int = 0,
    *,
    products: int | None = None,
    plants: int | None = None,
    packages: int | None = None,
) -> ProductionInstance:
    if shape not in SHAPES:
        raise InputError(f"{shape[:60]!r} is not one of {', '.join(SHAPES)}", "shape")
    for name, value, owner, low, high in (
        ("customers", customers, shape, 1, schema.MAX_CUSTOMERS),
        ("periods", periods, shape, 1, schema.MAX_PERIODS),
        ("seed", seed, shape, 0, 2**63),
        ("products", products, "outsourcing", 1, schema.MAX_PRODUCTS),
        ("plants", plants, "packaging", 1, schema.MAX_PLANTS),
        ("packages", packages, "packaging", 1, schema.MAX_PACKAGES),
    ):
        if value is not None and owner != shape:
            raise InputError(f"it goes only with the shape {owner}", name)
        if value is not None:
            check_count(name, value, low, high)
    draw = _Draw(np.random.default_rng(seed), customers, periods)
    if shape == "packaging":
        fields = _packaging(draw, plants or 2, packages or 2)
    elif shape in ("freshness", "windows"):
        fields = _freshness(draw, has_windows=shape == "windows")
    else:
        fields = _durable(draw, (products or 3) if shape == "outsourcing" else None)
    instance = msgspec.json.decode(
        msgspec.json.encode(fields | {"periods": periods}), type=ProductionInstance
    )
    Network.of(instance)
    return instance


@dataclass(frozen=True)
class _Draw:
    rng: np.random.Generator
    customers: int
    periods: int

    def __call__(self, low: float, high: float, size: int | None = None) -> Any:
        """Uniform, to two decimals: one number, or a list of ``size``."""
        return np.round(self.rng.uniform(low, high, size), 2).tolist()

    def sites(self, prefix: str, count: int) -> list[Fields]:
        points = self.rng.integers(0, SIDE + 1, (count, 2)).tolist()
        return [{"id": f"{prefix}{at}", "x": x, "y": y} for at, (x, y) in enumerate(points, 1)]


def _durable(draw: _Draw, num_products: int | None) -> Fields:
    """Chapter 3. Without a number of products, there is one and no outsourcing."""
    names = [f"R{at + 1}" for at in range(num_products or 1)]

    def each(values: list[Any]) -> Any:
        return dict(zip(names, values, strict=True)) if num_products else values[0]

    demand = draw.rng.integers(5, 26, (draw.customers, len(names), draw.periods))
    needs, mean = demand.sum(axis=1), demand.sum() / draw.periods
    customers, (plant,) = draw.sites("C", draw.customers), draw.sites("P", 1)
    for customer, own in zip(customers, demand, strict=True):
        customer["demand"] = each(own.tolist())
        customer["storage"] = round(draw(2, 6) * own.sum() / draw.periods)
    for site in *customers, plant:
        site["holding_cost"] = each(draw(0.5, 1.5, len(names)))
    costs, factor = draw(5, 10, len(names)), round(np.interp(draw.customers, *SETUP_FACTORS))
    capacity = max(round(draw(2, 4) * mean), int(needs.sum(axis=0).max()))
    vehicles = max(1, draw.customers // 10)
    plant |= {
        "capacity": capacity,
        "storage": round(draw(1, 3) * capacity),
        "unit_cost": each(costs),
        "setup_cost": each([round(factor * cost, 2) for cost in costs]),
        "vehicles": vehicles,
    }
    products = [
        {"id": name, "outsourcing_cost": round(draw(1.5, 2) * cost, 2)}
        for name, cost in zip(names, costs, strict=True)
    ]
    return {
        "vehicle_capacity": _vehicle_capacity(
            draw(1.5, 2), needs, _sectors(plant, customers, vehicles)
        ),
        "travel": {"rounded": True},
        "products": products if num_products else [],
        "plants": [plant],
        "customers": customers,
    }


def _packaging(draw: _Draw, num_plants: int, num_packages: int) -> Fields:
    """Chapter 4."""
    vehicles = max(1, (draw.customers + 10) // 20)
    fields, _ = _food(draw, num_plants, vehicles, draw(1.5, 3))
    for site in *fields["customers"], *fields["plants"]:
        site["holding_cost"] = draw(0.2, 0.6)
    for customer in fields["customers"]:
        top = draw(16, 21)
        customer["price"] = [round(top - age - 1, 2) for age in range(num_packages + 1)]
    lives = range(1, num_packages + 1)
    costs = sorted(round(draw(1, 2) * life, 2) for life in lives)
    packages = [
        {"id": f"pack-{life}", "shelf_life": life, "cost": cost}
        for life, cost in zip(lives, costs, strict=True)
    ]
    return fields | {
        "travel": {"rounded": True},
        "products": [{"id": "food", "packages": packages}],
    }


def _freshness(draw: _Draw, *, has_windows: bool) -> Fields:
    """Chapter 5, and with windows and prices, chapter 6."""
    life = 2 if draw.periods <= 3 else 3 if draw.periods <= 6 else 5
    ages = np.arange(life + 1)
    vehicles = 1 if draw.customers <= 10 else max(2, -(-draw.customers // 20))
    fields, routes = _food(draw, 1, vehicles, 1.25)
    (plant,), customers = fields["plants"], fields["customers"]
    plant["unit_cost"] = draw(4, 7, draw.periods)
    plant["setup_cost"] = [round(f * plant["capacity"]) for f in draw(0.3, 0.5, draw.periods)]
    for site in *customers, plant:
        holding = (draw(0, 100) + ages * draw(0, 70)) / (1 + ages) / 100
        site["holding_cost"] = holding.round(2).tolist()
    if has_windows:
        for customer in customers:
            customer["price"] = np.linspace(draw(10, 20), draw(4, 7), life + 1).round(2).tolist()
        _open_windows(draw, plant, customers, routes)
    return fields | {
        "travel": {"time": TIME_PER_DISTANCE},
        "products": [{"id": "food", "shelf_life": life}],
    }


def _food(
    draw: _Draw, num_plants: int, vehicles: int, room: float
) -> tuple[Fields, list[Integers]]:
    """What chapters 4 to 6 share, and the reference routes."""
    needs = draw.rng.integers(30, 211, (draw.customers, draw.periods))
    customers, plants = draw.sites("C", draw.customers), draw.sites("P", num_plants)
    for customer, own in zip(customers, needs.tolist(), strict=True):
        customer |= {"demand": own, "storage": round(draw(2, 3) * max(own))}
    routes = _sectors(plants[0], customers, num_plants * vehicles)
    for at, plant in enumerate(plants):
        served = np.concatenate(routes[at * vehicles : (at + 1) * vehicles])
        drawn = round(draw(2, 4) * needs.sum() / draw.periods / num_plants)
        capacity = max(drawn, int(needs[served].sum(axis=0).max()))
        plant |= {
            "capacity": capacity,
            "storage": round(draw(1.5, 2) * capacity),
            "unit_cost": draw(4, 7),
            "setup_cost": round(draw(0.3, 0.5) * capacity),
            "vehicles": vehicles,
        }
    capacity = _vehicle_capacity(room, needs, routes)
    return {"vehicle_capacity": capacity, "plants": plants, "customers": customers}, routes


def _sectors(plant: Fields, customers: list[Fields], count: int) -> list[Integers]:
    """The reference routes: the customers in ``count`` equal groups, by angle from the plant."""
    angles = [np.arctan2(each["y"] - plant["y"], each["x"] - plant["x"]) for each in customers]
    return np.array_split(np.argsort(angles), count)


def _vehicle_capacity(room: float, needs: Integers, routes: list[Integers]) -> int:
    """``room`` times the mean load, or the largest reference load if that is more.

    ``needs`` is by customer and period.
    """
    drawn = round(room * needs.sum(axis=0).mean() / len(routes))
    return int(max(drawn, *(needs[route].sum(axis=0).max() for route in routes)))


def _open_windows(
    draw: _Draw, plant: Fields, customers: list[Fields], routes: list[Integers]
) -> None:
    """Each window lies around the reference plan's visit, in a day that is long enough for it."""
    sites = [*customers, plant]
    times = TIME_PER_DISTANCE * euclidean(
        np.array([(site["x"], site["y"]) for site in sites], float)
    )
    starts, day = {}, float(DAY)
    for route in routes:
        clock, here = 0.0, -1
        for stop in route.tolist():
            customers[stop]["service_time"] = service = round(draw(60, 120))
            starts[stop] = clock + times[here, stop]
            clock, here = starts[stop] + service, stop
        day = max(day, np.ceil(clock + times[here, -1]))
    plant["window"] = 0, int(day)
    for stop, start in starts.items():
        width = draw(0.125, 0.25) * day
        opens = start - draw(0, 1) * width
        customers[stop]["window"] = int(max(0, opens)), int(min(day, np.ceil(opens + width)))
