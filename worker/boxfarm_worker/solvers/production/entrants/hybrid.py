"""`hybrid`: the matheuristic of section 4.3, started afresh until time runs out.

A pass builds a plan by the two-phase iteration and improves it by fix and optimise. Kernel search
then combines the incumbent's routes with those in the pool.
"""

from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production import context as contexts
from boxfarm_worker.solvers.production.board import ProductionBoard, leaves_to_annealing
from boxfarm_worker.solvers.production.context import open_context
from boxfarm_worker.solvers.production.fix_and_optimise import fix_and_optimise
from boxfarm_worker.solvers.production.kernel_search import kernel_search
from boxfarm_worker.solvers.production.two_phase import Settings, two_phase

CAN_RESUME = False
get_ready = contexts.get_ready
SETTINGS = Settings(iterations=10, patience=2, detour_weight=1, space_weight=0, keeps_setups=False)


def solve(network: Network, board: ProductionBoard) -> None:
    if leaves_to_annealing(network, board):
        return
    with open_context(network, board) as context:
        for _ in context.passes():
            if plan := two_phase(context, SETTINGS):
                fix_and_optimise(context, plan, keeps_setups=False)
            if best := board.best():
                context.pool_routes(best)
                if (mixed := kernel_search(context, best)) is not best:
                    fix_and_optimise(context, mixed, keeps_setups=False)
