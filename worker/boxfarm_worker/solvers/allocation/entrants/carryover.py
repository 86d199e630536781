"""`carryover`: the dissertation's ID-based method. Real orders stay put while they are eligible."""

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation.board import AllocationBoard, declines_costs
from boxfarm_worker.solvers.allocation.steady import steady_start


def solve(day: Day, board: AllocationBoard) -> None:
    if declines_costs(day, board):
        return
    board.offer(steady_start(day))
