"""`carryover`: the dissertation's ID-based method. Real orders stay put while they are eligible."""

from boxfarm.allocation.day import Day
from boxfarm_worker.allocation.greedy import AllocationBoard
from boxfarm_worker.allocation.steady import steady_start


def solve(day: Day, board: AllocationBoard) -> None:
    board.offer(steady_start(day))
