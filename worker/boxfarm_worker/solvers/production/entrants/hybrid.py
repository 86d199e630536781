"""`hybrid`: the matheuristic of chapter 4, started afresh until time runs out."""

from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production.kernel_search import kernel_search
from boxfarm_worker.solvers.production.rescheduling import fix_and_optimise
from boxfarm_worker.solvers.production.two_phase import Settings, two_phase
from boxfarm_worker.solvers.production.workshop import ProductionBoard, workshop

SETTINGS = Settings(10, patience=2, detour_weight=1, space_weight=0, keeps_setups=False)


def solve(network: Network, board: ProductionBoard) -> None:
    with workshop(network, board) as shop:
        for _ in shop.passes():
            if plan := two_phase(shop, SETTINGS):
                fix_and_optimise(shop, plan, keeps_setups=False)
            if best := board.best():
                shop.remember(best)
                if (mixed := kernel_search(shop, best)) is not best:
                    fix_and_optimise(shop, mixed, keeps_setups=False)
