"""The same-day phase, with which every solver starts: routing each day's own orders.

Savings are measured against that plan, so a poor one would overstate them. With no order waiting,
the days are independent capacitated vehicle routing problems (van der Meer, "The Cost of Same-Day
Deliveries", 2022, section 6.1). The paper solves them by hybrid genetic search; we use PyVRP's
iterated local search or our annealer.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from boxfarm.kinds.delivery.feasibility import may_go_same_day
from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.solvers.delivery.annealer import Annealer
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard, Incumbent
from boxfarm_worker.solvers.routing.search import UNLIMITED, Fleet, Model, Search

Router = Callable[[Incumbent], Iterator[bool]]
"""Improves the same-day plan a slice at a time, saying after each whether it has converged."""

SLICE_ITERATIONS = 50
"""PyVRP's iterations on one day before it turns to the next."""
CONVERGED_AFTER = 2
"""So many restarts of every day's PyVRP search, or cooling cycles in a row without gain."""
PATIENCE = 30
"""Iterations without gain, for each customer of a day, before its search starts afresh."""


def run_same_day_phase(routers: Sequence[Router], week: Week, board: DeliveryBoard) -> Incumbent:
    """Work on the same-day plan until it converges or its share of the time is used.

    If no order may wait, that plan is the whole task, and takes all the time. The phase is also
    over once the solver has put its own "search" in the board's scratch.
    """
    incumbent = Incumbent.of(week, board)
    if week.is_same_day_only:
        incumbent.same_day_ends = 0
        route_days(routers, incumbent, lambda _has_converged: False)
    elif incumbent.days is None or not incumbent.is_same_day_phase_over("search" in board.scratch):
        route_days(routers, incumbent, incumbent.is_same_day_phase_over)
    return incumbent


def route_days(
    routers: Sequence[Router], incumbent: Incumbent, is_over: Callable[[bool], bool]
) -> None:
    """Run the routers in turn. ``is_over`` is told whether all of them have converged."""
    week, board = incumbent.week, incumbent.board
    if week.size == 1:
        incumbent.add([[] for _ in week.fleets])
        board.offer_bound(0)
    elif may_go_same_day(week):
        slices = _interleaved([router(incumbent) for router in routers])
        for converged in board.scratch.setdefault("same-day slices", slices):
            if incumbent.is_offer_due:
                incumbent.offer()
            if board.should_stop() or is_over(all(converged)):
                break
    incumbent.offer()


def pyvrp_routers(week: Week) -> list[Router]:
    """PyVRP never overloads a vehicle, so where that is allowed, the annealer works beside it."""
    may_overload = any(fleet.penalty is not None for fleet in week.fleets)
    return [annealing_router, pyvrp_router] if may_overload else [pyvrp_router]


def pyvrp_router(incumbent: Incumbent) -> Iterator[bool]:
    """A search for each day, restarted from random routes whenever it stagnates."""
    week, board = incumbent.week, incumbent.board
    searches = {}
    for day in range(len(week.fleets)):
        if len(places := np.r_[0, week.released(day)]) == 1:
            incumbent.add_day(day, [])
            continue
        distances = week.distances[np.ix_(places, places)].astype(np.int64)
        model = Model(distances, week.demands[places], [fleet_of(week, day)])
        searches[day] = places, Search(model, board.seed)
    restarts = dict.fromkeys(searches, 0)
    # The first pass has no iterations: it only descends, so that every day soon has routes.
    done, count = 0, 0
    while True:
        for day, (places, search) in searches.items():
            search.run(board.should_stop, count)
            if tours := search.best:
                incumbent.add_day(day, [places[tour.stops].tolist() for tour in tours])
            if search.stale > PATIENCE * len(places):
                search.restart()
                restarts[day] += 1
            if done:
                yield min(restarts.values()) >= CONVERGED_AFTER
        yield False
        done += count
        if not (count := min(SLICE_ITERATIONS, (board.iterations or UNLIMITED) - done)):
            return


def annealing_router(incumbent: Incumbent) -> Iterator[bool]:
    """One search over all days, in which each customer is fixed to its release day."""
    annealer = Annealer(incumbent.week, incumbent.week.release, incumbent.board.seed)
    known, idle_cycles, before = np.inf, 0, np.inf
    for has_cooled in annealer.cycles(
        incumbent.board, lambda: incumbent.same_day, incumbent.same_day_ends
    ):
        is_due = has_cooled or incumbent.is_offer_due or incumbent.board.should_stop()
        if annealer.cost < known and is_due:
            known = annealer.cost
            incumbent.add(annealer.best())
        if has_cooled:
            idle_cycles, before = (idle_cycles + 1) * (known == before), known
        yield idle_cycles >= CONVERGED_AFTER


def fleet_of(week: Week, day: int) -> Fleet:
    """The day's vehicles for PyVRP: no more of them than there are customers to serve."""
    fleet = week.fleets[day]
    vehicles = min(fleet.vehicles, len(week.candidates(day)))
    return Fleet(
        vehicles, [fleet.capacity], UNLIMITED if fleet.max_length is None else fleet.max_length
    )


def _interleaved(runs: list[Iterator[bool]]) -> Iterator[list[bool]]:
    """One slice of each unfinished run at a time."""
    while converged := [flag for run in runs if (flag := next(run, None)) is not None]:
        yield converged
