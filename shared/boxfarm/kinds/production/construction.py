"""A first plan with no search: each period's demand is made and delivered in that period.

Stock goes first, the oldest before the rest. Routes come from cheapest insertion, and what finds no
vehicle or no production capacity is bought in. An instance that has to make or deliver ahead gets
no plan here.
"""

from dataclasses import replace

import numpy as np

from boxfarm.errors import VerificationError
from boxfarm.kinds.production.goods import Goods, Numbers
from boxfarm.kinds.production.plan import Plan, empty_plan
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.production.verifier import verify
from boxfarm.kinds.routing.insertion import Insertion


def first_plan(network: Network) -> Plan | None:
    plan, stock, goods = empty_plan(network), network.initial_stock.copy(), network.goods
    own, plants = np.split(stock, [network.num_customers])
    packages, (lasting, older) = _best_packages(network), goods.ageing
    for period, demand in enumerate(network.demand):
        plan.sold[period] = _taken(goods, own, demand)
        needs = demand - goods.by_product(plan.sold[period])
        if (routed := _routed(network, period, needs, goods.by_product(plants))) is None:
            return None
        routes, carried = routed
        for route in routes:
            stops = list(route.stops)
            # The plant's stock goes to the first stops that want it.
            wanted = np.vstack([0 * carried[0], carried[stops].cumsum(axis=0)])
            sources = np.tile(plants[route.plant], (len(wanted), 1))
            drops = np.diff(_taken(goods, sources, wanted), axis=0)
            plants[route.plant] = sources[-1]
            fresh = carried[stops] - goods.by_product(drops)
            drops[:, goods.package_grade[packages]] += fresh
            plan.made[period, route.plant, packages] += fresh.sum(axis=0)
            plan.delivered[period, stops] = drops
        plan.routes.extend(routes)
        plan.outsourced[period] = needs - carried
        plan.sold[period] += plan.delivered[period]
        plan.sold[period][:, goods.freshest] += plan.outsourced[period]
        kept, stock[:] = stock[:, lasting], 0
        stock[:, older] = kept
    try:
        verify(network, plan)
    except VerificationError:
        return None
    return plan


def _taken(goods: Goods, stock: Numbers, wanted: Numbers) -> Numbers:
    """What each row of ``stock`` gives, by grade, for ``wanted``, by product. It is taken out."""
    taken, left = np.zeros_like(stock), wanted.copy()
    for grade in np.flatnonzero(stock.any(axis=0))[::-1]:
        taken[:, grade] = np.minimum(stock[:, grade], left[:, goods.product[grade]])
        left[:, goods.product[grade]] -= taken[:, grade]
    stock -= taken
    return taken


def _best_packages(network: Network) -> list[int]:
    """For each product, the one that earns most or, under a limit on age, the freshest."""
    goods = network.goods
    losses = goods.package_cost - network.price.mean(axis=0)[goods.package_grade]
    keys = goods.package_grade if np.isfinite(network.max_mean_age) else losses
    own = (np.flatnonzero(goods.package_product == at) for at in range(goods.num_products))
    return [int(packages[keys[packages].argmin()]) for packages in own]


def _routed(
    network: Network, period: int, needs: Numbers, stock: Numbers
) -> tuple[list[Route], Numbers] | None:
    """The routes, and what they carry. Both ``needs`` and the plants' ``stock`` are by product.

    The farthest go first, which gives better routes; failing that, the most urgent or the largest.
    """
    roads, customers = network.roads, np.flatnonzero(needs.any(axis=1))
    away = roads.distances[network.num_customers :, customers].min(axis=0)
    for keys in (
        -away,
        *(times[customers] for times in (roads.closes, roads.opens)),
        -needs[customers].sum(axis=1),
    ):
        ordered = customers[keys.argsort(kind="stable")].tolist()
        if routed := _inserted(network, period, ordered, needs, stock.copy()):
            return routed
    return None


def _inserted(
    network: Network, period: int, customers: list[int], needs: Numbers, stock: Numbers
) -> tuple[list[Route], Numbers] | None:
    types = [(plant, at) for plant, own in enumerate(network.fleets) for at in range(len(own))]
    # With so many insertions, looking legs up is quicker than working them out.
    roads = replace(network.roads, legs=lambda *ends: network.roads.distances[ends])
    insertion = Insertion(roads, [network.fleets[p][at] for p, at in types], len(customers))
    plant_of, room = [plant for plant, _ in types], network.capacity[period].copy()
    carried = np.zeros_like(needs)
    for customer in customers:
        for load in needs[customer], needs[customer] * ~network.goods.can_outsource:
            to_make = np.maximum(0, load - stock).sum(axis=1)
            if not load.any():
                break
            if tour := insertion.insert(customer, load.sum(), (to_make <= room)[plant_of]):
                plant, carried[customer] = plant_of[tour.fleet], load
                room[plant] -= to_make[plant]
                stock[plant] = np.maximum(0, stock[plant] - load)
                break
        else:
            return None
    tours = [(*types[tour.fleet], tuple(tour.stops)) for tour in insertion.tours]
    return [Route(period, plant, stops, vehicle) for plant, vehicle, stops in tours], carried
