"""`same-day`: PyVRP on each day's own orders, until a rival does better by letting some wait."""

from boxfarm.delivery.week import Week
from boxfarm_worker.delivery import annealer
from boxfarm_worker.delivery.keeper import DeliveryBoard, Keeper
from boxfarm_worker.delivery.opening import route_days, with_pyvrp
from boxfarm_worker.routing import search

VERSION = search.VERSION
warm_up = annealer.warm_up


def solve(week: Week, board: DeliveryBoard) -> None:
    keeper = Keeper(week, board)
    route_days(with_pyvrp(week), keeper, lambda _is_settled: keeper.cost < keeper.same_day_cost)
