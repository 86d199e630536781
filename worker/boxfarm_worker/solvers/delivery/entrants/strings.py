"""`strings`: ruin and recreate over all days at once, after Christiaens and Vanden Berghe."""

from boxfarm.kinds.delivery.problem import Days, Week
from boxfarm_worker.solvers.delivery import annealer as annealing
from boxfarm_worker.solvers.delivery.keeper import DeliveryBoard
from boxfarm_worker.solvers.delivery.opening import by_annealing, open_with

warm_up = annealing.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    keeper = open_with([by_annealing], week, board)
    if week.is_rigid or (board.should_stop() and keeper.days is not None):
        return
    annealer = annealing.Annealer(week, week.due, board.seed)

    def hand_in() -> Days | None:
        if annealer.cost < keeper.cost:
            keeper.add(annealer.best())
        keeper.offer()
        return keeper.days

    for _ in annealer.cycles(board, hand_in):
        if board.should_stop():
            break
        if keeper.is_offer_due:
            hand_in()
    hand_in()
