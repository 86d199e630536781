"""`strings`: ruin and recreate by string removal, over all days at once.

The package ``routing.strings`` has the method and its source.
"""

from boxfarm.kinds.delivery.problem import Routes, Week
from boxfarm_worker.solvers.delivery import annealer as annealing
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard
from boxfarm_worker.solvers.delivery.same_day_phase import annealing_router, run_same_day_phase
from boxfarm_worker.solvers.routing.strings.annealer import Annealer

warm_up = annealing.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    incumbent = run_same_day_phase([annealing_router], week, board)
    if week.is_same_day_only or (board.should_stop() and incumbent.days is not None):
        return
    if "search" not in board.scratch:
        board.scratch["search"] = annealing.annealer_of(week, week.due, board.seed)
    annealer: Annealer = board.scratch["search"]

    def exchange() -> Routes | None:
        """Offer any gain, and return the incumbent, from which the next cycle starts."""
        if annealer.cost < incumbent.cost:
            incumbent.add(annealer.best())
        incumbent.offer()
        return incumbent.days

    for _ in board.scratch.setdefault("cycles", annealer.cycles(board, exchange)):
        if board.should_stop():
            break
        if incumbent.is_offer_due:
            exchange()
    exchange()
