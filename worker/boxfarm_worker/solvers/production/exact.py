"""What the exact solvers share: the full MILP, in a race with the other entrants.

Subtour cuts tighten the root, and branch and bound then starts from the incumbent. If that ends
without a plan, the least shortage is bounded, to prove that there is none.
"""

import math
from functools import partial

from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.routing.trips import terms_in
from boxfarm_worker.milp import Engine, SolverProcess, Values, stands_down
from boxfarm_worker.solvers.production.board import ProductionBoard, offer_bound
from boxfarm_worker.solvers.production.full_model import FullModel, num_arcs
from boxfarm_worker.solvers.production.shortage import claim_shortage, shortage_network

STAND_DOWN_ARCS = 8_000
"""A larger model would only take time from the entrant that has already found a plan."""
MAX_ARCS = 300_000
"""Above this many arcs the model is never built."""
CUT_ROUNDS = 15
"""How often at most the relaxation is solved to find subtour cuts."""


def solve_exactly(engine: Engine, network: Network, board: ProductionBoard) -> None:
    """Branch and bound from the best plan so far, for at most ``board.iterations`` nodes."""
    if "max_duration" in terms_in(network.all_fleets):
        board.decline("it cannot keep to `max_duration`")
        return
    arcs = num_arcs(network)
    if arcs > MAX_ARCS or stands_down(board, arcs, STAND_DOWN_ARCS):
        return
    model = FullModel(network)
    with SolverProcess(engine) as process:
        solve = partial(
            process.solve,
            seed=board.seed,
            node_limit=board.iterations,
            should_stop=board.should_stop,
        )
        # The first cuts would take minutes on a large model, before any search began.
        for _ in range(CUT_ROUNDS if arcs <= STAND_DOWN_ARCS else 0):
            relaxation = solve(model.milp.relaxed(), on_bound=partial(offer_bound, board)).values
            if relaxation is None or not model.cut_subtours(relaxation):
                break
        start, known = None, board.objective

        def offer(values: Values) -> None:
            if model.milp.objective(values) < known:
                board.offer(model.plan_of(values))

        if best := board.best():
            start = solve(model.milp.pinned(model.choices_of(best))).values
        result = solve(model.milp, start, on_solution=offer, on_bound=partial(offer_bound, board))
        offer_bound(board, result.bound)
        if board.objective == math.inf and not board.should_stop():
            claim_shortage(network, board, solve(FullModel(shortage_network(network)).milp).bound)
