"""Mixed-integer programs solved by HiGHS or CBC, each in a process that can be killed.

Nothing here knows a kind of job, and importing it loads neither solver.
"""

from boxfarm.compatibility.aliases import keep_old_names
from boxfarm_worker.milp.builder import MilpBuilder
from boxfarm_worker.milp.channel import SolverDiedError
from boxfarm_worker.milp.process import CBC, HIGHS, Engine, MilpResult, SolverProcess
from boxfarm_worker.milp.program import Milp, Values
from boxfarm_worker.milp.stand_down import stands_down

__all__ = [
    "CBC",
    "HIGHS",
    "Engine",
    "Milp",
    "MilpBuilder",
    "MilpResult",
    "SolverDiedError",
    "SolverProcess",
    "Values",
    "stands_down",
]


keep_old_names(__name__)
