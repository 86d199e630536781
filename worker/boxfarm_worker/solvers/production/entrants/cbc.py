"""`cbc`: the full MILP in CBC, for small instances."""

from importlib.metadata import version

from boxfarm.kinds.production.problem import Network
from boxfarm_worker.milp import CBC
from boxfarm_worker.solvers.production.board import ProductionBoard
from boxfarm_worker.solvers.production.exact import solve_exactly

VERSION = version("pulp")
CAN_RESUME = False


def solve(network: Network, board: ProductionBoard) -> None:
    solve_exactly(CBC, network, board)
