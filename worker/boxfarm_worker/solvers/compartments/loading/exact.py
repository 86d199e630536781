"""The exact model of section 5.2.4 of the thesis, in HiGHS, against which the heuristic is held.

The thesis forbids each pair of contaminating suborders in each compartment. Here a column says
whether a compartment is open to a product, which needs far fewer rows.
"""

from itertools import combinations, product

import numpy as np
from scipy.sparse import csc_array

from boxfarm.kinds.compartments.problem import Dispatch, Integers
from boxfarm_worker.milp import Milp, SolverProcess
from boxfarm_worker.solvers.compartments.plans import Stowage


class UndecidedError(Exception):
    """HiGHS neither packed the load nor proved that it cannot be packed."""


def stow_exactly(
    dispatch: Dispatch, suborders: Integers, highs: SolverProcess, time_limit: float = 10
) -> Stowage | None:
    """A way to carry the load, or None if there is none. The limit is for each model."""
    temperatures = dispatch.temperature[dispatch.product[suborders]]
    needs = np.bincount(temperatures, dispatch.size[suborders], len(dispatch.temperatures))
    is_undecided = False
    for configuration, layout in enumerate(dispatch.layouts):
        kept, capacities = np.array(layout).T
        if np.any(needs > np.bincount(kept, capacities, len(needs))):
            continue
        milp = _model(dispatch, suborders, layout)
        outcome = highs.solve(milp, time_limit=time_limit)
        if outcome.values is not None and outcome.objective < 0.5:
            chosen = outcome.values[: len(suborders) * len(layout)].reshape(len(suborders), -1)
            return Stowage(configuration, chosen.argmax(axis=1))
        is_undecided |= outcome.bound < 0.5
    if is_undecided:
        raise UndecidedError
    return None


def _model(dispatch: Dispatch, suborders: Integers, layout: list[tuple[int, int]]) -> Milp:
    """Its optimum is 0 if the load fits. The last column gives up on the load, at a cost of 1."""
    products, width = dispatch.product[suborders], len(layout)
    rides = np.arange(len(suborders) * width).reshape(-1, width)
    is_open = rides.size + np.arange(len(dispatch.product_ids) * width).reshape(-1, width)
    give_up = rides.size + is_open.size

    rows: list[tuple[dict[int, float], float, float]] = []
    rows += [(dict.fromkeys([*columns, give_up], 1), 1, 1) for columns in rides]
    for number, (_, capacity) in enumerate(layout):
        rows.append(
            (dict(zip(rides[:, number], dispatch.size[suborders], strict=True)), 0, capacity)
        )
        for column, gate in zip(rides[:, number], is_open[products, number], strict=True):
            rows.append(({column: 1, gate: -1}, -1, 0))
    for (one, other), number in product(combinations(np.unique(products), 2), range(width)):
        if dispatch.contaminates[one, other]:
            rows.append(({is_open[one, number]: 1, is_open[other, number]: 1}, 0, 1))

    upper = np.ones(give_up + 1)
    upper[is_open] = dispatch.temperature[:, None] == np.array(layout)[:, 0]
    entries = [(row, *entry) for row, (terms, _, _) in enumerate(rows) for entry in terms.items()]
    row_of, column_of, values = np.array(entries, np.int64).T
    matrix = csc_array((values.astype(float), (row_of, column_of)), (len(rows), len(upper)))
    return Milp(
        cost=(np.arange(len(upper)) == give_up).astype(float),
        lower=np.zeros(len(upper)),
        upper=upper,
        is_integer=np.ones(len(upper), np.bool_),
        row_lower=np.array([row[1] for row in rows], float),
        row_upper=np.array([row[2] for row in rows], float),
        starts=matrix.indptr.astype(np.int32),
        rows=matrix.indices.astype(np.int32),
        coefficients=matrix.data,
    )
