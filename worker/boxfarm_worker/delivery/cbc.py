"""`cbc`: the flow model in CBC, which proves small instances and bounds larger ones."""

from importlib.metadata import version

from boxfarm.delivery.week import Week
from boxfarm_worker.delivery import annealer
from boxfarm_worker.delivery.exact import solve_exactly
from boxfarm_worker.delivery.keeper import DeliveryBoard
from boxfarm_worker.milp import CBC

VERSION = version("pulp")
warm_up = annealer.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    solve_exactly(CBC, week, board)
