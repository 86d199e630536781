"""Adaptive large neighbourhood search over orders of one product each.

This is the search of ``search/`` on the orders of section 6.1 of van der Hagen (2018).
"""

from boxfarm.kinds.compartments.consolidation import per_product_orders
from boxfarm.kinds.compartments.generate import retail
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard, leaves
from boxfarm_worker.solvers.compartments.search.rounds import AnnealingRounds
from boxfarm_worker.solvers.compartments.search.segments import Alns, RouletteWheels

STREAM = 0
"""Joined to the seed, so that this entrant and ``alns-mixed`` draw different numbers."""


def solve(dispatch: Dispatch, board: CompartmentsBoard) -> None:
    if leaves(dispatch, board):
        return
    if "rounds" not in board.scratch:
        orders = per_product_orders(dispatch)
        board.scratch["rounds"] = AnnealingRounds(
            dispatch, Loader(dispatch), orders, [board.seed, STREAM]
        )
    board.scratch["rounds"].run(board)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    dispatch = Dispatch.of(retail(customers=1))
    search = Alns(dispatch, Loader(dispatch), per_product_orders(dispatch), [], RouletteWheels([0]))
    search.insert_unrouted(lambda: False)
    search.plan()
