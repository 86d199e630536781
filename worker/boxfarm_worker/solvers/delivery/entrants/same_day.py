"""`same-day`: PyVRP on each day's own orders, until a rival does better by letting some wait."""

from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.solvers.delivery import annealer
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard, Incumbent
from boxfarm_worker.solvers.delivery.same_day_phase import pyvrp_routers, route_days
from boxfarm_worker.solvers.routing import search

VERSION = search.VERSION
warm_up = annealer.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    incumbent = Incumbent.of(week, board)
    route_days(
        pyvrp_routers(week),
        incumbent,
        lambda _has_converged: incumbent.cost < incumbent.same_day_cost,
    )
