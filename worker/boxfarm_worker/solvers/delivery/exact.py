"""What the exact solvers share: the flow model, in a race with the other entrants."""

from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.milp import Engine, SolverProcess, Values, stands_down
from boxfarm_worker.solvers.delivery.keeper import DeliveryBoard, Keeper
from boxfarm_worker.solvers.delivery.model import FlowModel, count_arcs
from boxfarm_worker.solvers.delivery.opening import by_annealing, route_days

MOST_ARCS = 200_000
MOST_ARCS_AS_RESERVE = 2_500
"""A larger model is rarely closed, and would only take a core from the searches."""


def solve_exactly(engine: Engine, week: Week, board: DeliveryBoard) -> None:
    """Branch and bound from the best plan so far, for at most ``board.iterations`` nodes."""
    arcs = count_arcs(week)
    if stands_down(board, arcs, MOST_ARCS_AS_RESERVE):
        return
    keeper = Keeper(week, board)
    route_days([by_annealing], keeper, keeper.has_opened)
    if not 0 < arcs <= MOST_ARCS or board.should_stop():
        return
    model = FlowModel(week, keeper.cost)

    def offer(values: Values) -> None:
        keeper.add(model.days_of(values))
        keeper.offer()

    def known() -> Values | None:
        return None if keeper.days is None else model.values_of(keeper.days)

    with SolverProcess(engine) as process:
        process.solve(
            model.milp,
            known(),
            seed=board.seed,
            node_limit=board.iterations,
            should_stop=board.should_stop,
            on_solution=offer,
            on_bound=lambda bound: board.offer_bound(bound / week.in_ticks(1)),
            rival=lambda: known() if keeper.take_up() else None,
        )
