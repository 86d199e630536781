"""`cbc`: branch and cut by the CBC that comes with PuLP, as in the paper."""

from importlib.metadata import version

from boxfarm.allocation.day import Day
from boxfarm_worker.allocation.exact import solve_exactly
from boxfarm_worker.allocation.greedy import AllocationBoard
from boxfarm_worker.milp import CBC

VERSION = version("pulp")


def solve(day: Day, board: AllocationBoard) -> None:
    solve_exactly(CBC, day, board)
