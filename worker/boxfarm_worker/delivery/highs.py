"""`highs`: the flow model in HiGHS, which proves small instances and bounds larger ones."""

from importlib.metadata import version

from boxfarm.delivery.week import Week
from boxfarm_worker.delivery import annealer
from boxfarm_worker.delivery.exact import solve_exactly
from boxfarm_worker.delivery.keeper import DeliveryBoard
from boxfarm_worker.milp import HIGHS

VERSION = version("highspy")
warm_up = annealer.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    solve_exactly(HIGHS, week, board)
