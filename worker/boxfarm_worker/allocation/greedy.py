"""`greedy`: the dissertation's construction, repaired where it would miss a feasible plan."""

from boxfarm.allocation.day import Day, Plan
from boxfarm.allocation.feasibility import first_plan
from boxfarm.allocation.prices import Prices
from boxfarm_worker.solver import Board

AllocationBoard = Board[Plan, Prices]


def solve(day: Day, board: AllocationBoard) -> None:
    board.offer(first_plan(day))


def starting_plan(day: Day, board: AllocationBoard) -> Plan:
    """The best plan on the board. If there is none, the greedy one, which is then offered."""
    plan = board.best()
    if plan is None:
        plan = first_plan(day)
        board.offer(plan)
    return plan
