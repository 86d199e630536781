"""`bound`: a lower bound from lot sizing with travel at its least possible cost (3.4.1.2).

Each fleet is one carrier, and the travel cost of a period is a column that is at least both of

    sum_j nearest[i] called[j] + sum_j first_leg[p] dropped[j] / vehicle_capacity
    sum_j 2 shortest_path[p,i] dropped[j] / vehicle_capacity

over its calls j, from a plant p to a customer i. nearest[i] is the cheapest leg from i, and
first_leg[p] the cheapest from p. The first sum is from (3.44). The second, the radial bound of
vehicle routing, is our addition, as is a first stage that has all the customers as one.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.problem import Network
from boxfarm_worker.milp import HIGHS, Milp, SolverProcess
from boxfarm_worker.solvers.production.board import ProductionBoard, offer_bound
from boxfarm_worker.solvers.production.context import MIN_SECONDS
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing, fleets
from boxfarm_worker.solvers.production.shortage import claim_shortage, shortage_network

CAN_RESUME = False
NODES = 2_000
"""Branch-and-bound nodes for each stage, unless the user sets the iterations."""
SHARE_OF_TIME = 0.15
"""Of the time left, for each stage."""
MAX_DELIVERIES = 3_000
"""Columns. With more, HiGHS takes minutes over the relaxation alone, to gain next to nothing."""


def solve(network: Network, board: ProductionBoard) -> None:
    """Ever less is relaxed, so that a first bound comes soon. Each stage is run only once."""
    deliveries = network.capacity.size * network.num_customers * network.goods.num_grades
    stages = STAGES if deliveries <= MAX_DELIVERIES else STAGES[:1]
    with SolverProcess(HIGHS) as process:
        run = partial(
            process.solve,
            seed=board.seed,
            node_limit=board.iterations or NODES,
            should_stop=board.should_stop,
        )
        for stage in range(board.scratch.get("stage", 0), len(stages)):
            build, limit = stages[stage], max(MIN_SECONDS, SHARE_OF_TIME * board.seconds_left)
            result = run(build(network), time_limit=limit, on_bound=partial(offer_bound, board))
            if board.should_stop():
                return
            if result.values is None and board.objective == math.inf:
                least = run(build(shortage_network(network)), time_limit=limit).bound
                claim_shortage(network, board, least)
            board.scratch["stage"] = stage + 1


def _aggregated(network: Network) -> Milp:
    """All the customers as one, which every fleet may serve at once, at their best terms."""
    customers, goods = network.num_customers, network.goods

    def aggregated(table: Numbers, combine: Callable[..., Any]) -> Numbers:
        return np.concatenate(
            [combine(table[:customers], axis=0, keepdims=True), table[customers:]]
        )

    one = replace(
        network,
        storage=aggregated(network.storage, np.sum),
        holding_cost=aggregated(network.holding_cost, np.min),
        initial_stock=aggregated(network.initial_stock, np.sum),
        price=aggregated(network.price, np.max),
        demand=network.demand.sum(axis=1, keepdims=True),
    )
    room = (network.vehicles * network.vehicle_capacity).tolist()
    carriers = [Carrier(t, plant, room[plant], (0,)) for t, plant in np.ndindex(one.capacity.shape)]
    needs = network.net_demand.sum(axis=0)[:, ~goods.can_outsource].sum(axis=1)
    travel = float(_radial_cost(network).min(axis=0) @ needs)
    return replace(LotSizing(one, carriers).builder.milp(), offset=travel)


def _fractional_visits(network: Network) -> Milp:
    model = _with_least_travel(network)
    return model.builder.milp().relaxed(model.chosen)


def _whole_visits(network: Network) -> Milp:
    return _with_least_travel(network).builder.milp()


def _radial_cost(network: Network) -> Numbers:
    """By plant and customer, the least that a unit's delivery costs.

    A route is no shorter than the trip to its furthest stop, which at most a full load shares.
    """
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    customers, graph = network.num_customers, csgraph_from_dense(network.travel_cost, np.inf)
    shortest: Numbers = dijkstra(graph, indices=customers + np.arange(network.num_plants))
    return 2 * shortest[:, :customers] / network.vehicle_capacity


def _with_least_travel(network: Network) -> LotSizing:
    """A period's travel costs at least as much as each of two estimates."""
    customers, cost = network.num_customers, network.travel_cost
    model = LotSizing(network, fleets(network, np.zeros((*network.capacity.shape, customers))))
    builder, period, plant = model.builder, model.call_period, model.call_plant
    travel = builder.columns(network.num_periods, 1)
    by_legs, by_loads = builder.rows((2, network.num_periods), lower=0)
    builder.add(by_legs, travel)
    builder.add(by_loads, travel)

    # Equation (3.44): every stop, and every vehicle's start, is followed by some leg.
    nearest = np.partition(cost[:customers], 1, axis=1)[:, 1]
    first_leg = cost[customers:, :customers].min(axis=1) / network.vehicle_capacity
    builder.add(by_legs[period], model.called, -nearest[model.call_customer])
    builder.add(by_legs[period, None], model.dropped, -first_leg[plant, None])
    radial_cost = _radial_cost(network)[plant, model.call_customer]
    builder.add(by_loads[period, None], model.dropped, -radial_cost[:, None])
    return model


STAGES = _aggregated, _fractional_visits, _whole_visits
"""The relaxations, in the order in which they are solved."""
