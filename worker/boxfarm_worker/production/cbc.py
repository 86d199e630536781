"""`cbc`: the full MILP in CBC, for small instances."""

from importlib.metadata import version

from boxfarm.production.network import Network
from boxfarm_worker.milp import CBC
from boxfarm_worker.production.exact import solve_exactly
from boxfarm_worker.production.workshop import ProductionBoard

VERSION = version("pulp")


def solve(network: Network, board: ProductionBoard) -> None:
    solve_exactly(CBC, network, board)
