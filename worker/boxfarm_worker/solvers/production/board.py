"""The board of a production race, and how plans and bounds are valued before they are offered."""

import math

from boxfarm.errors import VerificationError
from boxfarm.kinds.board import Board
from boxfarm.kinds.production.construction import first_plan
from boxfarm.kinds.production.plan import Plan
from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.production.verifier import verify
from boxfarm_worker.milp import stands_down
from boxfarm_worker.solvers.production.annealing.classic import beyond_classic

ProductionBoard = Board[Plan, None]

PROOF_TOLERANCE = 2e-6
"""A share of the bound. The MILP solvers' bounds come lowered by one part in a million."""
STAND_DOWN_VISITS = 100
"""Possible visits. With no more, every heuristic has its try."""
CENT = 0.01
"""What objectives are rounded to."""


def objective_of(network: Network, plan: Plan) -> float:
    """Infinite for a draft that still breaks a rule."""
    try:
        return verify(network, plan)
    except VerificationError:
        return math.inf


def offer_first_plan(network: Network, board: ProductionBoard) -> None:
    """The quick construction, unless the race has a plan already."""
    if board.objective == math.inf and not board.scratch.get("has constructed"):
        board.scratch["has constructed"] = True
        if plan := first_plan(network):
            board.offer(plan)


def leaves_to_annealing(network: Network, board: ProductionBoard) -> bool:
    """Whether to stand down on a classic problem, where annealing makes better use of the time."""
    visits = network.num_periods * network.num_customers
    return not beyond_classic(network) and stands_down(board, visits, STAND_DOWN_VISITS)


def offer_bound(board: ProductionBoard, bound: float) -> None:
    """A bound within tolerance of the incumbent is offered as proof that it is optimal.

    Quantities are continuous, so a proof can be no more exact than the solvers are.
    """
    objective = board.objective
    is_proof = abs(objective - bound) <= PROOF_TOLERANCE * abs(bound) + CENT
    board.offer_bound(objective if is_proof and math.isfinite(bound) else bound)
