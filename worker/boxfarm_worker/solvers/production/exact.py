"""What the exact solvers share: the full MILP, in a race with the other entrants."""

import math
from functools import partial

from boxfarm.kinds.production.problem import Network
from boxfarm_worker.milp import Engine, SolverProcess, Values, stands_down
from boxfarm_worker.solvers.production.shortage import claim_shortage, counting_shortage
from boxfarm_worker.solvers.production.whole_model import WholeModel, num_arcs
from boxfarm_worker.solvers.production.workshop import ProductionBoard

MOST_ARCS_AS_RESERVE = 8_000
"""A larger model would only take time from the entrant that has already found a plan."""
MOST_ARCS = 300_000
CUT_ROUNDS = 15
# The solvers' bounds come lowered by one part in a million.
PROOF_TOLERANCE = 2e-6
CENT = 0.01


def solve_exactly(engine: Engine, network: Network, board: ProductionBoard) -> None:
    """Branch and bound from the best plan so far, for at most ``board.iterations`` nodes."""
    arcs = num_arcs(network)
    if arcs > MOST_ARCS or stands_down(board, arcs, MOST_ARCS_AS_RESERVE):
        return
    model = WholeModel(network)
    with SolverProcess(engine) as process:
        solve = partial(
            process.solve,
            seed=board.seed,
            node_limit=board.iterations,
            should_stop=board.should_stop,
        )
        # The first cuts would take minutes on a large model, before any search began.
        for _ in range(CUT_ROUNDS if arcs <= MOST_ARCS_AS_RESERVE else 0):
            relaxation = solve(model.milp.relaxed(), on_bound=partial(offer_bound, board)).values
            if relaxation is None or not model.cut_subtours(relaxation):
                break
        start, known = None, board.objective

        def offer(values: Values) -> None:
            if model.milp.objective(values) < known:
                board.offer(model.plan_of(values))

        if best := board.best():
            start = solve(model.milp.pinned(model.choices_of(best))).values
        outcome = solve(model.milp, start, on_solution=offer, on_bound=partial(offer_bound, board))
        offer_bound(board, outcome.bound)
        if board.objective == math.inf and not board.should_stop():
            claim_shortage(network, board, solve(WholeModel(counting_shortage(network)).milp).bound)


def offer_bound(board: ProductionBoard, bound: float) -> None:
    """Quantities are continuous, so a proof can be no more exact than the solvers are."""
    objective = board.objective
    is_proof = abs(objective - bound) <= PROOF_TOLERANCE * abs(bound) + CENT
    board.offer_bound(objective if is_proof and math.isfinite(bound) else bound)
