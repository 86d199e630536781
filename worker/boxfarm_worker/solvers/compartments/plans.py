"""Between the plans on the board and the orders that solvers route."""

from collections.abc import Sequence

import numpy as np

from boxfarm.kinds.board import Board
from boxfarm.kinds.compartments.consolidation import Order
from boxfarm.kinds.compartments.problem import Dispatch, Plan, grouped
from boxfarm.kinds.routing.trips import either
from boxfarm_worker.milp import stands_down

STAND_DOWN_PLACES = 150
"""With one product and more places, the solvers of the thesis leave the race to ``strings``."""

CompartmentsBoard = Board[Plan, None]


def leaves(dispatch: Dispatch, board: CompartmentsBoard) -> bool:
    """Whether a solver of the thesis, to which all lorries are alike and free, stays out.

    With one product and many customers, ``strings`` makes far better use of the time.
    """
    if fields := dispatch.beyond_the_thesis:
        board.decline(
            f"it cannot keep to a configuration's {either([f'`{name}`' for name in fields])}"
        )
    is_plain = len(np.unique(dispatch.product)) == 1
    return bool(fields) or (
        is_plain and stands_down(board, len(dispatch.place_ids), STAND_DOWN_PLACES)
    )


def orders_and_routes_of(
    plan: Plan, orders: Sequence[Order]
) -> tuple[list[Order], list[list[int]]]:
    """The orders, split wherever the plan parts their suborders, and the plan's routes.

    A route is a list of indices into the new orders, which are still sorted by place.
    """
    owners = np.empty(len(plan.stop), np.int64)
    owners[np.concatenate(orders)] = np.repeat(np.arange(len(orders)), list(map(len, orders)))
    pairs, piece_of = np.unique(owners * len(plan.place) + plan.stop, return_inverse=True)
    at_stop = grouped(pairs % len(plan.place), len(plan.place))
    sequences = [[int(each) for stop in stops for each in at_stop[stop]] for stops in plan.routes()]
    return grouped(piece_of, len(pairs)), sequences
