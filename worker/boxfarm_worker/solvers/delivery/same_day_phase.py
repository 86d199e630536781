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
from boxfarm.kinds.routing.trips import either
from boxfarm_worker.solvers.delivery.annealer import annealer_of
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard, Incumbent
from boxfarm_worker.solvers.delivery.parts import Part
from boxfarm_worker.solvers.routing.search import UNLIMITED, Search

Router = Callable[[Incumbent], Iterator[bool]]
"""Improves the same-day plan a slice at a time, saying after each whether it has converged."""

SLICE_ITERATIONS = 50
"""PyVRP's iterations on one day before it turns to the next."""
CONVERGED_AFTER = 2
"""So many restarts of every day's PyVRP search, or cooling cycles in a row without gain."""
RESTART_SLACK = 0.005
"""After stagnation, the search at first accepts plans that cost more by this fraction."""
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
    if week.size == week.num_depots:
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


def declines(week: Week, board: DeliveryBoard) -> bool:
    """For the solvers of the paper, which know only its problem."""
    if week.beyond_the_paper:
        board.decline(f"it cannot keep to {either(week.beyond_the_paper)}")
    return bool(week.beyond_the_paper)


def pyvrp_routers(week: Week) -> list[Router]:
    """PyVRP never overloads a vehicle, so where that is allowed, the annealer works beside it."""
    may_overload = any(penalty is not None for penalty in week.penalties)
    return [annealing_router, pyvrp_router] if may_overload else [pyvrp_router]


def pyvrp_router(incumbent: Incumbent) -> Iterator[bool]:
    """A search a day, restarted as it stagnates: in turn from the best routes and random ones."""
    week, board = incumbent.week, incumbent.board
    searches = {}
    for day in range(week.num_days):
        if len(released := week.released(day)):
            part = Part(week, released, range(len(week.fleets))[week.on(day)])
            searches[day] = part, Search(part.model, board.seed)
        else:
            incumbent.add_day(day, [[] for _ in week.fleets[week.on(day)]])
    restarts = dict.fromkeys(searches, 0)
    # The first pass has no iterations: it only descends, so that every day soon has routes.
    done, count = 0, 0
    while True:
        for day, (part, search) in searches.items():
            search.run(board.should_stop, count)
            if tours := search.best:
                incumbent.add_day(day, part.routes_of(tours)[week.on(day)])
            if search.stale > PATIENCE * len(part.places):
                restarts[day] += 1
                best = incumbent.same_day if restarts[day] % 2 else None
                search.restart(part.tours_of(best) if best else None, RESTART_SLACK)
            if done:
                yield min(restarts.values()) >= CONVERGED_AFTER
        yield False
        done += count
        if not (count := min(SLICE_ITERATIONS, (board.iterations or UNLIMITED) - done)):
            return


def annealing_router(incumbent: Incumbent) -> Iterator[bool]:
    """One search over all days, in which each customer is fixed to its release day."""
    annealer = annealer_of(incumbent.week, incumbent.week.release, incumbent.board.seed)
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


def _interleaved(runs: list[Iterator[bool]]) -> Iterator[list[bool]]:
    """One slice of each unfinished run at a time."""
    while converged := [flag for run in runs if (flag := next(run, None)) is not None]:
        yield converged
