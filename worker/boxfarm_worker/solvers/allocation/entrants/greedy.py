"""`greedy`: the dissertation's construction, repaired where it would miss a feasible plan."""

from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation.board import AllocationBoard, declines_costs


def solve(day: Day, board: AllocationBoard) -> None:
    if declines_costs(day, board):
        return
    board.offer(first_plan(day))
