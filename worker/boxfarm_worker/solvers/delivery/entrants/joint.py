"""`joint`: all days as one PyVRP model with time windows, started from the best plan so far.

The reduction is our own. Travel takes no time, the vehicles of day t work only at the instant
t * gap, and a customer's time window is [release * gap, due * gap]. A visit on a wrong day is then
lateness, which PyVRP penalises. Where there are real windows or shifts, a wrong day is instead a
load for which the day's vehicles have no room. No plan that it finds overloads a vehicle.
"""

from dataclasses import replace

import numpy as np

from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.milp.stand_down import stands_down
from boxfarm_worker.solvers.delivery import annealer
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard
from boxfarm_worker.solvers.delivery.parts import Part
from boxfarm_worker.solvers.delivery.same_day_phase import (
    RESTART_SLACK,
    pyvrp_routers,
    run_same_day_phase,
)
from boxfarm_worker.solvers.routing import search as routing
from boxfarm_worker.solvers.routing.search import Model, Search

VERSION = routing.VERSION
warm_up = annealer.warm_up

MIN_DAY_GAP = 1_000
"""With days closer in time, a wrong day is so cheap that the search rarely finds its way back."""
DAY_GAP_IN_DISTANCES = 20
"""The gap otherwise, in mean distances between places."""
MAX_TIMED_DAYS = 14
"""Each day is then a load of its own, which slows every move."""
SLICE_ITERATIONS = 100
"""Between looks at the board."""
PATIENCE = 40
"""Iterations without gain, for each place, before such a restart from the incumbent."""


def solve(week: Week, board: DeliveryBoard) -> None:
    # With no order that may wait, it would only repeat the search of `same-day`.
    if week.is_same_day_only and stands_down(board, week.size, 0):
        return
    incumbent = run_same_day_phase(pyvrp_routers(week), week, board)
    if week.is_same_day_only or board.should_stop():
        return
    if week.is_timed and week.num_days > MAX_TIMED_DAYS:
        board.decline(f"it cannot keep to time windows or shifts on over {MAX_TIMED_DAYS} days")
        return
    if "search" not in board.scratch:
        whole = Part(week, week.customers, range(len(week.fleets)), bars_days=week.is_timed)
        model = whole.model if week.is_timed else _with_days_as_times(week, whole)
        board.scratch |= {"part": whole, "search": Search(model, board.seed)}
    part: Part = board.scratch["part"]
    search: Search = board.scratch["search"]

    def restart(slack: float) -> None:
        if days := incumbent.days:
            search.restart(part.tours_of(days), slack)

    if "left" not in board.scratch or incumbent.cost < search.cost:
        restart(0)
    left = board.scratch.setdefault("left", board.iterations or routing.UNLIMITED)
    while left > 0 and not board.should_stop():
        search.run(board.should_stop, min(left, SLICE_ITERATIONS))
        left = board.scratch["left"] = left - SLICE_ITERATIONS
        if search.cost < incumbent.cost:
            incumbent.add(part.routes_of(search.best or []))
        if incumbent.adopt_from_board():
            restart(0)
        elif search.stale > PATIENCE * week.size:
            restart(RESTART_SLACK)
        if incumbent.is_offer_due:
            incumbent.offer()
    incumbent.offer()


def _with_days_as_times(week: Week, part: Part) -> Model:
    gap = max(MIN_DAY_GAP, round(DAY_GAP_IN_DISTANCES * week.distances.mean()))
    fleets = [
        fleet._replace(hours=(week.day_of[index] * gap,) * 2)
        for index, fleet in zip(part.fleets, part.model.fleets, strict=True)
    ]
    return replace(
        part.model, fleets=fleets, windows=np.column_stack([week.release, week.due]) * gap
    )
