"""Finds nothing for half a second of each turn, as a solver that has to start afresh would."""

import time

from boxfarm_worker.solvers.allocation.board import starting_plan

CAN_RESUME = False


def solve(day, board):
    ready = time.monotonic() + 0.5
    while not board.should_stop():
        if time.monotonic() > ready and not board.has_offered:
            board.offer(starting_plan(day, board))
        time.sleep(0.005)
