"""Never asks whether to stop."""

import threading


def solve(day, board):
    threading.Event().wait()
