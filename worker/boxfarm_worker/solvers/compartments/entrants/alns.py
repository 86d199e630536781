"""Adaptive large neighbourhood search over orders of one product each."""

from boxfarm.kinds.compartments.generate import retail
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.consolidation import per_product_orders
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import CompartmentsBoard
from boxfarm_worker.solvers.compartments.search.rounds import Rounds
from boxfarm_worker.solvers.compartments.search.segments import Routes, Wheels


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
