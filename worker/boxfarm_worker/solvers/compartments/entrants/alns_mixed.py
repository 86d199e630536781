"""Adaptive large neighbourhood search over orders that mix a customer's products.

This is the search of ``search/`` on the orders of section 6.2 of van der Hagen (2018).
They soon give a good plan, but are too coarse to fill the lorries. So only the first round moves
them, and the later ones go on with orders of one product.
"""

from boxfarm.kinds.compartments.consolidation import per_product_orders
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.entrants import alns
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.mixing import mixed_orders
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard, leaves
from boxfarm_worker.solvers.compartments.search.rounds import AnnealingRounds

MIXING_SHARE = 0.3
"""Of the time left, the most that goes on making the orders."""
SPLIT_SHARE = 0.5
"""The share of the orders that each long round splits in two."""
STREAM = 1
"""Joined to the seed, so that this entrant and ``alns`` draw different numbers."""

warm_up = alns.warm_up


def solve(dispatch: Dispatch, board: CompartmentsBoard) -> None:
    if leaves(dispatch, board):
        return
    if "rounds" not in board.scratch:
        loader, reserve = Loader(dispatch), (1 - MIXING_SHARE) * board.seconds_left
        orders = per_product_orders(dispatch)
        mixed = mixed_orders(
            dispatch, loader, orders, lambda: board.should_stop() or board.seconds_left < reserve
        )
        board.scratch["rounds"] = AnnealingRounds(
            dispatch, loader, orders, [board.seed, STREAM], SPLIT_SHARE, mixed
        )
    board.scratch["rounds"].run(board)
