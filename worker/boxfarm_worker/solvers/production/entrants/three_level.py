"""`three-level`: the heuristic of section 3.3, started afresh until time runs out.

The levels are the two-phase iteration, the repair of its drafts, and fix and optimise under fixed
setups. The patience and both weights are those of section 3.4.
"""

from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production import context as contexts
from boxfarm_worker.solvers.production.board import ProductionBoard
from boxfarm_worker.solvers.production.context import open_context
from boxfarm_worker.solvers.production.fix_and_optimise import fix_and_optimise
from boxfarm_worker.solvers.production.two_phase import Settings, two_phase

CAN_RESUME = False
get_ready = contexts.get_ready
SETTINGS = Settings(
    iterations=10, patience=3, detour_weight=0.5, space_weight=0.5, keeps_setups=True
)


def solve(network: Network, board: ProductionBoard) -> None:
    with open_context(network, board) as context:
        for _ in context.passes():
            # The first level hands each promising draft to the second, which repairs it.
            if plan := two_phase(context, SETTINGS):
                fix_and_optimise(context, context.reroute(plan), keeps_setups=True)
