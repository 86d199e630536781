"""Adaptive large neighbourhood search over orders that mix a customer's products."""

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.consolidation import per_product_orders
from boxfarm_worker.solvers.compartments.entrants import alns
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.mixing import mixed_orders
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard
from boxfarm_worker.solvers.compartments.search.rounds import Rounds

MIXING_SHARE = 0.3
"""Of the time left, the most that goes on making the orders."""
CUT_SHARE = 0.5

warm_up = alns.warm_up


def solve(dispatch: Dispatch, board: CompartmentsBoard) -> None:
    if "rounds" not in board.scratch:
        loader, reserve = Loader(dispatch), (1 - MIXING_SHARE) * board.seconds_left
        orders = mixed_orders(
            dispatch,
            loader,
            per_product_orders(dispatch),
            lambda: board.should_stop() or board.seconds_left < reserve,
        )
        board.scratch["rounds"] = Rounds(dispatch, loader, orders, [board.seed, 1], CUT_SHARE)
    board.scratch["rounds"].run(board)
