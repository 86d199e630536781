"""Dies as if by the kernel's out-of-memory killer. For the farm only."""

import os
import signal


def solve(day, board):
    os.kill(os.getpid(), signal.SIGKILL)
