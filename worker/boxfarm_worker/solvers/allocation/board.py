"""The board as allocation's solvers see it."""

from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.board import Board

AllocationBoard = Board[Plan, Prices]


def starting_plan(day: Day, board: AllocationBoard) -> Plan:
    """The best plan on the board. If there is none, the greedy one, which is then offered."""
    plan = board.best()
    if plan is None:
        plan = first_plan(day)
        board.offer(plan)
    return plan
