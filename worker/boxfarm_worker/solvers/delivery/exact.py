"""What the exact solvers share: the flow model, in a race with the other entrants."""

from boxfarm.kinds.delivery.problem import Week
from boxfarm_worker.milp import Engine, SolverProcess, Values, stands_down
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard, Incumbent
from boxfarm_worker.solvers.delivery.model import FlowModel, count_arcs
from boxfarm_worker.solvers.delivery.same_day_phase import annealing_router, declines, route_days

MAX_ARCS = 200_000
"""Over all days. A larger model is not built, and the entrant offers only a same-day plan."""
STAND_DOWN_ARCS = 2_500
"""A larger model is rarely closed, and would only take a core from the searches."""


def solve_exactly(engine: Engine, week: Week, board: DeliveryBoard) -> None:
    """Branch and bound from the best plan so far, for at most ``board.iterations`` nodes."""
    if declines(week, board):
        return
    arcs = count_arcs(week)
    if stands_down(board, arcs, STAND_DOWN_ARCS):
        return
    incumbent = Incumbent.of(week, board)
    route_days([annealing_router], incumbent, incumbent.is_same_day_phase_over)
    if not 0 < arcs <= MAX_ARCS or board.should_stop():
        return
    model = FlowModel(week, incumbent.cost)

    def offer(values: Values) -> None:
        incumbent.add(model.days_of(values))
        incumbent.offer()

    def known() -> Values | None:
        return None if incumbent.days is None else model.values_of(incumbent.days)

    with SolverProcess(engine) as process:
        process.solve(
            model.milp,
            known(),
            seed=board.seed,
            node_limit=board.iterations,
            should_stop=board.should_stop,
            on_solution=offer,
            on_bound=lambda bound: board.offer_bound(bound / week.in_ticks(1)),
            rival=lambda: known() if incumbent.adopt_from_board() else None,
        )
