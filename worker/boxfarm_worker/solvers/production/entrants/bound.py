"""`bound`: a lower bound from lot sizing with travel at its least possible cost (3.4.1.2).

Each fleet is one carrier. The thesis charges a visit its cheapest leg; we use the stronger rows of
``least_travel``, after a first stage that has all the customers as one.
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
from boxfarm_worker.solvers.production import context
from boxfarm_worker.solvers.production.annealing.classic import beyond_classic
from boxfarm_worker.solvers.production.board import ProductionBoard, offer_bound
from boxfarm_worker.solvers.production.context import MIN_SECONDS
from boxfarm_worker.solvers.production.least_travel import LeastTravel, radial_costs
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing
from boxfarm_worker.solvers.production.shortage import claim_shortage, shortage_network
from boxfarm_worker.solvers.production.tied_drops import tie_drops

CAN_RESUME = False
get_ready = context.get_ready
NODES = 2_000
"""Branch-and-bound nodes for each stage, unless the user sets the iterations."""
SHARE_OF_TIME = 0.5
"""Of the time left, the most for a stage."""
CLASSIC_SHARE_OF_TIME = 0.1
"""The same for the classic problem, where annealing has better use for the time."""
STAGE_SECONDS = 0.0002, 0.002, 0.004, 0.05
"""For each column of deliveries, about what each stage needs to prove anything."""
STAGE_MARGIN = 1.5
"""A stage with another after it gets only this multiple of that."""


def solve(network: Network, board: ProductionBoard) -> None:
    """Ever less is relaxed, so that a first bound comes soon. Each stage is run only once."""
    deliveries = network.capacity.size * network.num_customers * network.goods.num_grades
    share = SHARE_OF_TIME if beyond_classic(network) else CLASSIC_SHARE_OF_TIME
    needs = [*(deliveries * seconds for seconds in STAGE_SECONDS), math.inf]
    with SolverProcess(HIGHS) as process:
        run = partial(
            process.solve,
            seed=board.seed,
            node_limit=board.iterations or NODES,
            should_stop=board.should_stop,
        )
        for stage in range(board.scratch.get("stage", 0), len(STAGES)):
            build, limit = STAGES[stage], max(MIN_SECONDS, share * board.seconds_left)
            if stage and limit < needs[stage]:
                return
            if limit > needs[stage + 1]:
                limit = min(limit, max(MIN_SECONDS, STAGE_MARGIN * needs[stage]))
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
    room = network.fleet_room.tolist()
    carriers = [Carrier(t, plant, room[plant], (0,)) for t, plant in np.ndindex(one.capacity.shape)]
    needs = network.net_demand.sum(axis=0)[:, ~goods.can_outsource].sum(axis=1)
    travel = float(radial_costs(network).min(axis=0) @ needs)
    return replace(LotSizing(one, carriers).builder.milp(), offset=travel)


def _fractional_visits(network: Network) -> Milp:
    model = LeastTravel(network).model
    return model.builder.milp().relaxed(model.chosen)


def _with_loads(network: Network) -> Milp:
    model = _tightest(network)
    return model.builder.milp().relaxed(model.chosen)


def _whole_visits(network: Network) -> Milp:
    return _tightest(network).builder.milp()


def _tightest(network: Network) -> LotSizing:
    travel = LeastTravel(network)
    travel.add_loads()
    tie_drops(travel.model)
    return travel.model


STAGES = _aggregated, _fractional_visits, _with_loads, _whole_visits
"""The relaxations, in the order in which they are solved."""
