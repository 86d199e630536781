"""`three-level`: the heuristic of chapter 3, started afresh until time runs out."""

from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production.rescheduling import fix_and_optimise
from boxfarm_worker.solvers.production.two_phase import Settings, two_phase
from boxfarm_worker.solvers.production.workshop import ProductionBoard, workshop

SETTINGS = Settings(10, patience=3, detour_weight=0.5, space_weight=0.5, keeps_setups=True)


def solve(network: Network, board: ProductionBoard) -> None:
    with workshop(network, board) as shop:
        for _ in shop.passes():
            # The first level hands each promising draft to the second, which repairs it.
            if plan := two_phase(shop, SETTINGS):
                fix_and_optimise(shop, shop.consolidated(plan), keeps_setups=True)
