"""What the exact solvers share: the whole day's model, in a race with the other entrants."""

import numpy as np

from boxfarm.kinds.allocation.problem import Day
from boxfarm_worker.milp import Engine, MilpResult, SolverProcess, Values, stands_down
from boxfarm_worker.solvers.allocation import stock
from boxfarm_worker.solvers.allocation.board import AllocationBoard, must_skip
from boxfarm_worker.solvers.allocation.model import BuildStoppedError, Model, build_model
from boxfarm_worker.solvers.allocation.needs import scales_of

STAND_DOWN_OPTIONS = 1_000_000
"""Eligible pairs of order and factory. A larger model needs gigabytes, and minutes for a bound."""
STAND_DOWN_COSTED_LINES = 30_000
"""On a costed day, those pairs times a box's ingredients. Beyond it, branching never catches up."""
PROOF_TOLERANCE = 3e-6
"""A solver's bound comes lowered by one part in a million."""
CBC_MARGIN = 2e-5
"""CBC's comes lowered by half of this as well."""
MAX_MARGIN = 1e-5
"""As a share of the objective, for days whose costs are as small as those tolerances."""


def is_outclassed(day: Day, board: AllocationBoard) -> bool:
    """Whether a solver that branches should stand down."""
    options = int(np.count_nonzero(day.eligible))
    if day.is_plain:
        return stands_down(board, options, STAND_DOWN_OPTIONS)
    lines = int(scales_of(day).frequencies.sum()) * options // max(1, day.num_orders)
    return stands_down(board, lines, STAND_DOWN_COSTED_LINES)


def offer_values(model: Model, values: Values, board: AllocationBoard) -> None:
    """Offer a solver's solution as a plan."""
    # A solver's tolerance for a stock is wider than ours.
    if model.day.keeps_stock(plan := model.plan_of(values)):
        board.offer(plan)


def final_bound(model: Model, result: MilpResult, objective: float) -> float:
    """The bound, or the best objective if the two differ by no more than the solvers' tolerances.

    Decimal costs can leave steps of the objective that are finer than those.
    """
    margin = PROOF_TOLERANCE * max(1, abs(objective - model.milp.offset)) + CBC_MARGIN
    margin = min(margin, MAX_MARGIN * objective)
    is_proof = not model.day.is_plain and 0 <= objective - result.bound <= margin
    return objective if is_proof else result.bound


def solve_exactly(engine: Engine, day: Day, board: AllocationBoard) -> None:
    """Branch and bound from the best plan so far, for at most ``board.iterations`` nodes."""
    if is_outclassed(day, board):
        return
    plan = stock.plan_within_stock(day, board)
    if plan is None or day.is_trivial or must_skip(day, board):
        return
    try:
        model = build_model(day, plan, should_stop=board.should_stop)
    except BuildStoppedError:
        return
    known: float = day.objective(plan)

    def offer(values: Values) -> None:
        nonlocal known
        if (objective := day.costs.rounded(model.milp.objective(values))) < known:
            known = objective
            offer_values(model, values, board)

    def rival() -> Values | None:
        nonlocal known
        if (objective := board.objective) >= known or (better := board.best()) is None:
            return None
        known = objective
        return model.values_of(better)

    with SolverProcess(engine) as process:
        result = process.solve(
            model.milp,
            model.values_of(plan),
            seed=board.seed,
            node_limit=board.iterations,
            should_stop=board.should_stop,
            on_solution=offer,
            on_bound=board.offer_bound,
            rival=rival,
        )
    board.offer_bound(final_bound(model, result, board.objective))
