"""`highs`: the full MILP in HiGHS, for small instances."""

from importlib.metadata import version

from boxfarm.production.network import Network
from boxfarm_worker.milp import HIGHS
from boxfarm_worker.production.exact import solve_exactly
from boxfarm_worker.production.workshop import ProductionBoard

VERSION = version("highspy")


def solve(network: Network, board: ProductionBoard) -> None:
    solve_exactly(HIGHS, network, board)
