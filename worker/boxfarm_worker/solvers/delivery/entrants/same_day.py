"""`same-day`: PyVRP on each day's own orders, until a rival does better by letting some wait."""

from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.solvers.delivery import annealer
from boxfarm_worker.solvers.delivery.keeper import DeliveryBoard, Keeper
from boxfarm_worker.solvers.delivery.opening import route_days, with_pyvrp
from boxfarm_worker.solvers.routing import search

VERSION = search.VERSION
warm_up = annealer.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    keeper = Keeper(week, board)
    route_days(with_pyvrp(week), keeper, lambda _is_settled: keeper.cost < keeper.same_day_cost)
