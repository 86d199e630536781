"""`highs`: branch and cut by HiGHS, which takes up its rivals' better plans as it goes."""

from importlib.metadata import version

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.milp import HIGHS
from boxfarm_worker.solvers.allocation import stock
from boxfarm_worker.solvers.allocation.board import AllocationBoard
from boxfarm_worker.solvers.allocation.exact import solve_exactly

VERSION = version("highspy")
CAN_RESUME = False
warm_ups = stock.warm_ups


def solve(day: Day, board: AllocationBoard) -> None:
    solve_exactly(HIGHS, day, board)
