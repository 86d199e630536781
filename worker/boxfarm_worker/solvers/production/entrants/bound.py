"""`bound`: a lower bound from lot sizing with travel at its least possible cost (3.4.1.2)."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.problem import Network
from boxfarm_worker.milp import HIGHS, Milp, SolverProcess
from boxfarm_worker.solvers.production.exact import offer_bound
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing, fleets
from boxfarm_worker.solvers.production.shortage import claim_shortage, counting_shortage
from boxfarm_worker.solvers.production.workshop import SHORTEST_SECONDS, ProductionBoard

NODES = 2_000
SHARE_OF_TIME = 0.15
# Of a larger model, HiGHS takes minutes over the relaxation alone, to gain next to nothing.
MOST_DELIVERIES = 3_000


def solve(network: Network, board: ProductionBoard) -> None:
    """Ever less is relaxed, so that a first bound comes soon. Each stage is run only once."""
    deliveries = network.capacity.size * network.num_customers * network.goods.num_grades
    stages = STAGES if deliveries <= MOST_DELIVERIES else STAGES[:1]
    with SolverProcess(HIGHS) as process:
        run = partial(
            process.solve,
            seed=board.seed,
            node_limit=board.iterations or NODES,
            should_stop=board.should_stop,
        )
        for stage in range(board.scratch.get("stage", 0), len(stages)):
            build, limit = stages[stage], max(SHORTEST_SECONDS, SHARE_OF_TIME * board.seconds_left)
            outcome = run(build(network), time_limit=limit, on_bound=partial(offer_bound, board))
            if board.should_stop():
                return
            if outcome.values is None and board.objective == math.inf:
                least = run(build(counting_shortage(network)), time_limit=limit).bound
                claim_shortage(network, board, least)
            board.scratch["stage"] = stage + 1


def _pooled(network: Network) -> Milp:
    """All the customers as one, which every fleet may serve at once, at their best terms."""
    customers, goods = network.num_customers, network.goods

    def pooled(table: Numbers, combine: Callable[..., Any]) -> Numbers:
        return np.concatenate(
            [combine(table[:customers], axis=0, keepdims=True), table[customers:]]
        )

    one = replace(
        network,
        storage=pooled(network.storage, np.sum),
        holding_cost=pooled(network.holding_cost, np.min),
        initial_stock=pooled(network.initial_stock, np.sum),
        price=pooled(network.price, np.max),
        demand=network.demand.sum(axis=1, keepdims=True),
    )
    room = (network.vehicles * network.vehicle_capacity).tolist()
    carriers = [Carrier(t, plant, room[plant], (0,)) for t, plant in np.ndindex(one.capacity.shape)]
    needs = network.net_demand.sum(axis=0)[:, ~goods.can_outsource].sum(axis=1)
    travel = float(_carriage(network).min(axis=0) @ needs)
    return replace(LotSizing(one, carriers).builder.milp(), offset=travel)


def _fractional_visits(network: Network) -> Milp:
    model = _with_least_travel(network)
    return model.builder.milp().relaxed(model.chosen)


def _whole_visits(network: Network) -> Milp:
    return _with_least_travel(network).builder.milp()


def _carriage(network: Network) -> Numbers:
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
    carriage = _carriage(network)[plant, model.call_customer]
    builder.add(by_loads[period, None], model.dropped, -carriage[:, None])
    return model


STAGES = _pooled, _fractional_visits, _whole_visits
