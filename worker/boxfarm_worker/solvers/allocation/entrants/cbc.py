"""`cbc`: branch and cut by the CBC that comes with PuLP, as in the paper."""

from importlib.metadata import version

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.milp import CBC
from boxfarm_worker.solvers.allocation import stock
from boxfarm_worker.solvers.allocation.board import AllocationBoard
from boxfarm_worker.solvers.allocation.exact import solve_exactly

VERSION = version("pulp")
CAN_RESUME = False
warm_ups = stock.warm_ups


def solve(day: Day, board: AllocationBoard) -> None:
    solve_exactly(CBC, day, board)
