"""Proving that there is no plan, which the solvers' own claims cannot be trusted to do.

This is an elastic model: any demand may be bought in, and the objective counts only the units
that the instance does not allow to be. A positive lower bound on that count rules out every plan.
"""

from dataclasses import replace

import numpy as np

from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.production.verifier import TOLERANCE
from boxfarm.kinds.routing.trips import terms_in
from boxfarm_worker.solvers.production.board import ProductionBoard

MIN_SHORTAGE = 10 * TOLERANCE
"""In units: well clear of what the verifier lets pass."""


def shortage_network(network: Network) -> Network:
    """The network in which anything can be bought in, and only what could not be is paid for."""
    goods = network.goods
    return replace(
        network,
        goods=replace(
            goods,
            outsourcing_cost=np.where(goods.can_outsource, 0.0, 1.0),
            package_cost=0 * goods.package_cost,
        ),
        fleets=[[f._replace(fixed_cost=0, distance_cost=0) for f in own] for own in network.fleets],
        holding_cost=0 * network.holding_cost,
        price=0 * network.price,
        unit_cost=0 * network.unit_cost,
        setup_cost=0 * network.setup_cost,
    )


def claim_shortage(network: Network, board: ProductionBoard, least: float) -> None:
    """``least`` is a lower bound on the objective of ``shortage_network(network)``."""
    if least > MIN_SHORTAGE:
        limits = ["the capacities"]
        limits += ["the shelf lives"] * network.goods.perishes
        limits += ["the windows"] * network.roads.has_windows
        limits += ["the limit on length"] * ("max_length" in terms_in(network.all_fleets))
        limits += ["the limit on mean age"] * bool(np.isfinite(network.max_mean_age))
        shortage = f"every plan is short of demand by at least {round(least, 2):,.10g}"
        board.offer_infeasible(f"{shortage}, given {' and '.join(limits)} together")
