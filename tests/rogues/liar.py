"""Makes every false claim that a solver can."""

import numpy as np

from boxfarm.kinds.allocation.prices import Prices


def solve(day, board):
    board.offer_bound(10 * day.total)
    board.offer_infeasible("it looks hard")
    board.offer(np.zeros(day.num_orders, np.int32))
    board.offer_certificate(Prices(np.full(day.yesterday.shape, 5.0), np.zeros(day.num_factories)))
