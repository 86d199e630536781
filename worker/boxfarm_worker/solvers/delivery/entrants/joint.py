"""`joint`: all days as one PyVRP model, started from the best plan so far.

Travel takes no time, a day's vehicles work for one instant, and a customer's time window spans the
instants of the days that are allowed.
"""

import numpy as np

from boxfarm.kinds.delivery.problem import Days, Week
from boxfarm_worker.solvers.delivery import annealer
from boxfarm_worker.solvers.delivery.keeper import DeliveryBoard
from boxfarm_worker.solvers.delivery.opening import fleet_of, open_with, with_pyvrp
from boxfarm_worker.solvers.routing import search as routing
from boxfarm_worker.solvers.routing.search import Model, Search, Tour

VERSION = routing.VERSION
warm_up = annealer.warm_up

# With days closer than this, a wrong day is so cheap that the search rarely finds its way back.
LEAST_SPACING = 1_000
SPACING_IN_DISTANCES = 20
SLICE_ITERATIONS = 100
SLACK = 0.005
PATIENCE = 40
"""Iterations without gain, for each customer, before the search is loosened again."""


def solve(week: Week, board: DeliveryBoard) -> None:
    keeper = open_with(with_pyvrp(week), week, board)
    if week.is_rigid or board.should_stop():
        return
    working = [day for day in range(len(week.fleets)) if len(week.candidates(day))]
    search = Search(_model(week, working), board.seed)

    def restart(slack: float) -> None:
        if days := keeper.days:
            tours = [Tour(at, route) for at, day in enumerate(working) for route in days[day]]
            search.restart(tours, slack)

    restart(0)
    left = board.iterations or routing.UNLIMITED
    while left > 0 and not board.should_stop():
        search.run(board.should_stop, min(left, SLICE_ITERATIONS))
        left -= SLICE_ITERATIONS
        if search.cost < keeper.cost:
            keeper.add(_days(search.best or [], working, len(week.fleets)))
        if keeper.take_up():
            restart(0)
        elif search.stale > PATIENCE * week.size:
            restart(SLACK)
        if keeper.is_offer_due:
            keeper.offer()
    keeper.offer()


def _model(week: Week, working: list[int]) -> Model:
    spacing = max(LEAST_SPACING, round(SPACING_IN_DISTANCES * week.distances.mean()))
    fleets = [fleet_of(week, day)._replace(hours=(day * spacing,) * 2) for day in working]
    windows = np.column_stack([week.release, week.due]) * spacing
    return Model(week.distances.astype(np.int64), week.demands, fleets, windows=windows)


def _days(tours: list[Tour], working: list[int], count: int) -> Days:
    days: Days = [[] for _ in range(count)]
    for tour in tours:
        days[working[tour.fleet]].append(tour.stops)
    return days
