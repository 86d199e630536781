"""What the exact solvers share: the whole day's model, in a race with the other entrants."""

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.milp import Engine, SolverProcess, Values, stands_down
from boxfarm_worker.solvers.allocation.board import AllocationBoard, starting_plan
from boxfarm_worker.solvers.allocation.model import BuildStoppedError, build_model

STAND_DOWN_OPTIONS = 1_000_000
"""Eligible pairs of order and factory. A larger model needs gigabytes, and minutes for a bound."""


def solve_exactly(engine: Engine, day: Day, board: AllocationBoard) -> None:
    """Branch and bound from the best plan so far, for at most ``board.iterations`` nodes."""
    if stands_down(board, int(day.eligible.sum()), STAND_DOWN_OPTIONS):
        return
    plan = starting_plan(day, board)
    if day.is_first:
        return
    try:
        model = build_model(day, plan, should_stop=board.should_stop)
    except BuildStoppedError:
        return
    known = day.deviation(plan)

    def offer(values: Values) -> None:
        nonlocal known
        if (objective := round(model.milp.objective(values))) < known:
            known = objective
            board.offer(model.plan_of(values))

    def rival() -> Values | None:
        nonlocal known
        if (objective := board.objective) >= known or (better := board.best()) is None:
            return None
        known = int(objective)
        return model.values_of(better)

    with SolverProcess(engine) as process:
        process.solve(
            model.milp,
            model.values_of(plan),
            seed=board.seed,
            node_limit=board.iterations,
            should_stop=board.should_stop,
            on_solution=offer,
            on_bound=board.offer_bound,
            rival=rival,
        )
