"""Mixed-integer programs solved by HiGHS or CBC, each in a process that can be killed.

Nothing here knows a kind of job, and importing it loads neither solver.
"""

from boxfarm_worker.milp.channel import SolverDiedError
from boxfarm_worker.milp.process import CBC, HIGHS, Engine, Outcome, SolverProcess
from boxfarm_worker.milp.program import Milp, Values

__all__ = [
    "CBC",
    "HIGHS",
    "Engine",
    "Milp",
    "Outcome",
    "SolverDiedError",
    "SolverProcess",
    "Values",
]
