"""Every solver starts by solving the same-day plan well, or its saving would be flattered."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from boxfarm.kinds.delivery.feasibility import may_go_same_day
from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.solvers.delivery.annealer import Annealer
from boxfarm_worker.solvers.delivery.keeper import DeliveryBoard, Keeper
from boxfarm_worker.solvers.routing.search import UNLIMITED, Fleet, Model, Search

Router = Callable[[Keeper], Iterator[bool]]
"""Improves the same-day plan a slice at a time, saying whether it expects no more gains."""

SLICE_ITERATIONS = 50
PATIENCE = 30
"""Iterations without gain, for each customer of a day, before its search starts afresh."""


def open_with(routers: Sequence[Router], week: Week, board: DeliveryBoard) -> Keeper:
    """Work on the same-day plan until it settles or its share of the time is used.

    If no order may wait, that plan is the whole task, and takes all the time.
    """
    keeper = Keeper(week, board)
    if week.is_rigid:
        keeper.opening_ends = 0
        route_days(routers, keeper, lambda _is_settled: False)
    elif keeper.days is None or not keeper.has_opened(False):
        route_days(routers, keeper, keeper.has_opened)
    return keeper


def route_days(routers: Sequence[Router], keeper: Keeper, is_over: Callable[[bool], bool]) -> None:
    week, board = keeper.week, keeper.board
    if week.size == 1:
        keeper.add([[] for _ in week.fleets])
        board.offer_bound(0)
    elif may_go_same_day(week):
        for verdicts in _together([router(keeper) for router in routers]):
            if keeper.is_offer_due:
                keeper.offer()
            if board.should_stop() or is_over(all(verdicts)):
                break
    keeper.offer()


def with_pyvrp(week: Week) -> list[Router]:
    """PyVRP never overloads a vehicle, so where that is allowed, the annealer works beside it."""
    may_overload = any(fleet.penalty is not None for fleet in week.fleets)
    return [by_annealing, by_pyvrp] if may_overload else [by_pyvrp]


def by_pyvrp(keeper: Keeper) -> Iterator[bool]:
    week, board = keeper.week, keeper.board
    searches = {}
    for day in range(len(week.fleets)):
        if len(places := np.r_[0, week.released(day)]) == 1:
            keeper.add_day(day, [])
            continue
        distances = week.distances[np.ix_(places, places)].astype(np.int64)
        model = Model(distances, week.demands[places], [fleet_of(week, day)])
        searches[day] = places, Search(model, board.seed)
    restarts = dict.fromkeys(searches, 0)
    done, count = 0, 0
    while True:
        for day, (places, search) in searches.items():
            search.run(board.should_stop, count)
            if tours := search.best:
                keeper.add_day(day, [places[tour.stops].tolist() for tour in tours])
            if search.stale > PATIENCE * len(places):
                search.restart()
                restarts[day] += 1
            if done:
                yield min(restarts.values()) > 1
        yield False
        done += count
        if not (count := min(SLICE_ITERATIONS, (board.iterations or UNLIMITED) - done)):
            return


def by_annealing(keeper: Keeper) -> Iterator[bool]:
    annealer = Annealer(keeper.week, keeper.week.release, keeper.board.seed)
    known, idle_cycles, before = np.inf, 0, np.inf
    for has_cooled in annealer.cycles(keeper.board, lambda: keeper.same_day, keeper.opening_ends):
        is_due = has_cooled or keeper.is_offer_due or keeper.board.should_stop()
        if annealer.cost < known and is_due:
            known = annealer.cost
            keeper.add(annealer.best())
        if has_cooled:
            idle_cycles, before = (idle_cycles + 1) * (known == before), known
        yield idle_cycles > 1


def fleet_of(week: Week, day: int) -> Fleet:
    fleet = week.fleets[day]
    vehicles = min(fleet.vehicles, len(week.candidates(day)))
    return Fleet(
        vehicles, [fleet.capacity], UNLIMITED if fleet.max_length is None else fleet.max_length
    )


def _together(runs: list[Iterator[bool]]) -> Iterator[list[bool]]:
    while verdicts := [verdict for run in runs if (verdict := next(run, None)) is not None]:
        yield verdicts
