"""`swap`: local search by moves, swaps and short chains, guided by the prices on the board.

exchanges.py searches any day. chains.py is its specialisation to plain days, where every cost is a
small whole number. Each has a schedule of rounds. ``iterations`` counts slices of search.
"""

from collections.abc import Callable

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.solvers.allocation import steady, stock
from boxfarm_worker.solvers.allocation.board import AllocationBoard, is_large, must_skip
from boxfarm_worker.solvers.allocation.chain_rounds import ChainRounds
from boxfarm_worker.solvers.allocation.exchange_rounds import ExchangeRounds


def solve(day: Day, board: AllocationBoard) -> None:
    if day.is_trivial:
        board.offer(steady.steady_start(day))
        return
    if "search" not in board.scratch:
        if day.is_plain:
            if is_large(day) and not board.has_offered:
                board.offer(steady.steady_start(day))
            if must_skip(day, board):
                return
            board.scratch["search"] = ChainRounds(day, board)
        elif (plan := stock.plan_within_stock(day, board)) is None or must_skip(day, board):
            return
        else:
            board.scratch["search"] = ExchangeRounds(day, plan, board)
    rounds: ChainRounds | ExchangeRounds = board.scratch["search"]
    while rounds.can_improve(board) and not board.should_stop():
        rounds.follow(board)
        if must_skip(day, board):
            break
        rounds.advance(board)
        rounds.call_in_help(board)
    rounds.offer(board)


def warm_ups(day: Day | None) -> list[Callable[[], None]]:
    return [*([steady.warm_up] if day is None or day.is_plain else []), *stock.warm_ups(day)]
