"""`cbc`: the flow model in CBC, which proves small instances and bounds larger ones."""

from importlib.metadata import version

from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.milp import CBC
from boxfarm_worker.solvers.delivery import annealer
from boxfarm_worker.solvers.delivery.exact import solve_exactly
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard

VERSION = version("pulp")
CAN_RESUME = False
warm_up = annealer.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    solve_exactly(CBC, week, board)
