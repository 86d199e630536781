"""`highs`: branch and cut by HiGHS, which takes up its rivals' better plans as it goes."""

from importlib.metadata import version

from boxfarm.allocation.day import Day
from boxfarm_worker.allocation.exact import solve_exactly
from boxfarm_worker.allocation.greedy import AllocationBoard
from boxfarm_worker.milp import HIGHS

VERSION = version("highspy")


def solve(day: Day, board: AllocationBoard) -> None:
    solve_exactly(HIGHS, day, board)
