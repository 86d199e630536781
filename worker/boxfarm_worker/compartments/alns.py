"""Adaptive large neighbourhood search over orders of one product each."""

from boxfarm.compartments.dispatch import Dispatch
from boxfarm.compartments.generate import retail
from boxfarm_worker.compartments.consolidation import per_product_orders
from boxfarm_worker.compartments.loading.loader import Loader
from boxfarm_worker.compartments.plans import CompartmentsBoard
from boxfarm_worker.compartments.search.rounds import Rounds
from boxfarm_worker.compartments.search.segments import Routes, Wheels


def solve(dispatch: Dispatch, board: CompartmentsBoard) -> None:
    if "rounds" not in board.scratch:
        orders = per_product_orders(dispatch)
        board.scratch["rounds"] = Rounds(dispatch, Loader(dispatch), orders, [board.seed, 0])
    board.scratch["rounds"].run(board)


def warm_up() -> None:
    dispatch = Dispatch.of(retail(customers=1))
    routes = Routes(dispatch, Loader(dispatch), per_product_orders(dispatch), [], Wheels([0]))
    routes.complete(lambda: False)
    routes.plan()
