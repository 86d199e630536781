"""The rules that a plan must keep.

It shares the network's arrays and methods, and the costs in ``plan``, with the solvers.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from boxfarm.errors import VerificationError
from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.plan import (
    Plan,
    closing_stock,
    costs,
    empty_plan,
    load_of,
    mean_age,
    money,
    revenue,
)
from boxfarm.kinds.production.problem import Network
from boxfarm.models.result import Number

TOLERANCE = 1e-3
"""In units. Quantities come from linear programs, and are rounded."""
AGE_TOLERANCE = 1e-6
"""In periods: by how much the mean age may exceed its limit."""

Faults = Iterator[tuple[int, str]]
"""Each as its period and what is wrong."""


def verify(network: Network, plan: Plan) -> Number:
    """The plan's cost less its revenue. Raises VerificationError at the first broken rule."""
    _check_form(network, plan)
    _refuse(_route_faults(network, plan))
    stock = closing_stock(network, plan)
    _refuse(_quantity_faults(network, plan, stock))
    if (age := mean_age(network, plan)) > network.max_mean_age + AGE_TOLERANCE:
        raise VerificationError(f"the mean age is {age:g}, above {network.max_mean_age:g}")
    spent = sum(part.sum() for part in costs(network, plan, stock).values())
    return money(spent - revenue(network, plan))


def _refuse(faults: Faults) -> None:
    for period, fault in faults:
        raise VerificationError(f"in period {period + 1}, {fault}")


def _check_form(network: Network, plan: Plan) -> None:
    blank = empty_plan(network)
    for name in "made", "outsourced", "delivered", "sold":
        table = getattr(plan, name)
        if table.shape != getattr(blank, name).shape:
            raise VerificationError(f"the table of what is {name} has the wrong shape")
        if not (np.isfinite(table) & (table >= 0)).all():
            raise VerificationError(f"a quantity that is {name} is negative or not a number")
    for period, plant, stops, vehicle in plan.routes:
        is_placed = 0 <= period < network.num_periods and 0 <= plant < network.num_plants
        if not (is_placed and stops and 0 <= min(stops) <= max(stops) < network.num_customers):
            raise VerificationError("a route has no stops, or a period or site that does not exist")
        if not 0 <= vehicle < len(network.fleets[plant]):
            raise VerificationError("a route has a type of vehicle that its plant does not")


def _route_faults(network: Network, plan: Plan) -> Faults:
    ids, visits = network.site_ids, np.zeros(network.demand.shape[:2], int)
    for route in plan.routes:
        np.add.at(visits[route.period], list(route.stops), 1)
    for period, customer in np.argwhere(visits > 1):
        yield period, f"{ids[customer]} is visited more than once"
    for period, customer in np.argwhere(plan.delivered.any(axis=2) & (visits == 0)):
        yield period, f"{ids[customer]} gets a delivery but no visit"
    for (period, plant, vehicle), used in Counter((*r[:2], r.vehicle) for r in plan.routes).items():
        if used > (fleet := network.fleets[plant][vehicle]).vehicles:
            sent = f"{used} vehicles" + f" of type {fleet.name!r}" * bool(fleet.name)
            yield period, f"{network.plant_id(plant)} sends {sent} but has {fleet.vehicles}"
    for route in plan.routes:
        driver = f"the vehicle to {ids[route.stops[0]]}"
        if (load := load_of(plan, route)) > (room := network.fleet_of(route).capacity) + TOLERANCE:
            yield route.period, f"{driver} carries {load:,.10g}, above its capacity of {room:,}"
        if fault := network.fault(route):
            yield route.period, f"{driver} {fault}"


def _quantity_faults(network: Network, plan: Plan, stock: Numbers) -> Faults:
    goods, ids = network.goods, network.site_ids
    names = [repr(name) for name in goods.product_ids]
    made, sold, held = plan.made.sum(axis=2), goods.by_product(plan.sold), stock.sum(axis=2)
    for period, plant in np.argwhere(made > network.capacity + TOLERANCE):
        excess = f"{made[period, plant]:,.10g}, above its capacity"
        limit = network.capacity[period, plant]
        yield period, f"{network.plant_id(plant)} makes {excess} of {limit:,.0f}"
    for period, _, product in np.argwhere((plan.outsourced > 0) & ~goods.can_outsource):
        yield period, f"{names[product]} is outsourced, but has no outsourcing cost"
    for period, customer, product in np.argwhere(abs(sold - network.demand) > TOLERANCE):
        cell = period, customer, product
        sales = f"{sold[cell]:,.10g} of {names[product]}"
        yield period, f"{ids[customer]} sells {sales}, but needs {network.demand[cell]:,.0f}"
    for period, site, grade in np.argwhere(stock < -TOLERANCE):
        aged = f" at age {goods.age[grade]}" if goods.perishes else ""
        lack = f"{-stock[period, site, grade]:,.10g} short of {names[goods.product[grade]]}{aged}"
        yield period, f"{ids[site]} is {lack}"
    for period, site in np.argwhere(held > network.storage + TOLERANCE):
        excess = f"{held[period, site]:,.10g}, above its storage of {network.storage[site]:,.0f}"
        yield period, f"{ids[site]} holds {excess}"
