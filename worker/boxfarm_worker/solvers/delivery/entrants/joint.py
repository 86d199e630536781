"""`joint`: all days as one PyVRP model with time windows, started from the best plan so far.

The reduction is our own. Travel takes no time, the vehicles of day t work only at the instant
t * gap, and a customer's time window is [release * gap, due * gap]. A visit on a wrong day is then
lateness, which PyVRP penalises. No plan that it finds overloads a vehicle.
"""

import numpy as np

from boxfarm.kinds.delivery.problem import Days, Week
from boxfarm_worker.solvers.delivery import annealer
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard
from boxfarm_worker.solvers.delivery.same_day_phase import (
    fleet_of,
    pyvrp_routers,
    run_same_day_phase,
)
from boxfarm_worker.solvers.routing import search as routing
from boxfarm_worker.solvers.routing.search import Model, Search, Tour

VERSION = routing.VERSION
warm_up = annealer.warm_up

MIN_DAY_GAP = 1_000
"""With days closer in time, a wrong day is so cheap that the search rarely finds its way back."""
DAY_GAP_IN_DISTANCES = 20
"""The gap otherwise, in mean distances between places."""
SLICE_ITERATIONS = 100
"""Between looks at the board."""
RESTART_SLACK = 0.005
"""After stagnation, the search at first accepts plans that cost more by this fraction."""
PATIENCE = 40
"""Iterations without gain, for each place, before such a restart from the incumbent."""


def solve(week: Week, board: DeliveryBoard) -> None:
    incumbent = run_same_day_phase(pyvrp_routers(week), week, board)
    if week.is_same_day_only or board.should_stop():
        return
    working = [day for day in range(len(week.fleets)) if len(week.candidates(day))]
    if "search" not in board.scratch:
        board.scratch["search"] = Search(_model(week, working), board.seed)
    search: Search = board.scratch["search"]

    def restart(slack: float) -> None:
        if days := incumbent.days:
            tours = [Tour(at, route) for at, day in enumerate(working) for route in days[day]]
            search.restart(tours, slack)

    if "left" not in board.scratch or incumbent.cost < search.cost:
        restart(0)
    left = board.scratch.setdefault("left", board.iterations or routing.UNLIMITED)
    while left > 0 and not board.should_stop():
        search.run(board.should_stop, min(left, SLICE_ITERATIONS))
        left = board.scratch["left"] = left - SLICE_ITERATIONS
        if search.cost < incumbent.cost:
            incumbent.add(_days(search.best or [], working, len(week.fleets)))
        if incumbent.adopt_from_board():
            restart(0)
        elif search.stale > PATIENCE * week.size:
            restart(RESTART_SLACK)
        if incumbent.is_offer_due:
            incumbent.offer()
    incumbent.offer()


def _model(week: Week, working: list[int]) -> Model:
    """Fleet k is that of day ``working[k]``."""
    gap = max(MIN_DAY_GAP, round(DAY_GAP_IN_DISTANCES * week.distances.mean()))
    fleets = [fleet_of(week, day)._replace(hours=(day * gap,) * 2) for day in working]
    windows = np.column_stack([week.release, week.due]) * gap
    return Model(week.distances.astype(np.int64), week.demands, fleets, windows=windows)


def _days(tours: list[Tour], working: list[int], count: int) -> Days:
    days: Days = [[] for _ in range(count)]
    for tour in tours:
        days[working[tour.fleet]].append(tour.stops)
    return days
