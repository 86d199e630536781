"""Exact load assignment in HiGHS, after section 5.2.4 of van der Hagen (2018).

No entrant uses it: it is the reference for the heuristic, in the tests and the benchmark. For one
configuration, x[s, c] puts suborder s in compartment c, y[p, c] opens c to product p, and u gives
up on the load. All are binary, and y[p, c] = 0 where the temperatures differ.

    minimise    u
    subject to  sum_c x[s, c] + u = 1                  for each s
                sum_s size[s] x[s, c] <= capacity[c]   for each c
                x[s, c] <= y[product[s], c]            for each s and c
                y[p, c] + y[q, c] <= 1                 for each c, and p and q that contaminate

The thesis forbids each pair of contaminating suborders instead, which takes far more rows.
"""

from itertools import combinations

import numpy as np

from boxfarm.errors import BoxfarmError
from boxfarm.kinds.compartments.loads import LoadAssignment
from boxfarm.kinds.compartments.problem import CompartmentLayout, Dispatch, Integers
from boxfarm_worker.milp import Milp, MilpBuilder, SolverProcess

TIME_LIMIT = 10
"""Seconds for each configuration."""
_FITS_BELOW = 0.5
"""The objective is 0 or 1, up to the solver's tolerance."""


class UndecidedError(BoxfarmError):
    """HiGHS neither packed the load nor proved that it cannot be packed."""


def assign_exactly(
    dispatch: Dispatch, suborders: Integers, highs: SolverProcess, time_limit: float = TIME_LIMIT
) -> LoadAssignment | None:
    """A way to carry the load, or None if there is none."""
    temperatures = dispatch.temperature[dispatch.product[suborders]]
    needs = np.bincount(temperatures, dispatch.size[suborders], len(dispatch.temperatures))
    is_undecided = False
    for configuration, layout in enumerate(dispatch.layouts):
        bin_temperatures, capacities = np.array(layout).T
        if np.any(needs > np.bincount(bin_temperatures, capacities, len(needs))):
            continue
        milp = _model(dispatch, suborders, layout)
        result = highs.solve(milp, time_limit=time_limit)
        if result.values is not None and result.objective < _FITS_BELOW:
            chosen = result.values[: len(suborders) * len(layout)].reshape(len(suborders), -1)
            return LoadAssignment(configuration, chosen.argmax(axis=1))
        is_undecided |= result.bound < _FITS_BELOW
    if is_undecided:
        raise UndecidedError
    return None


def _model(dispatch: Dispatch, suborders: Integers, layout: CompartmentLayout) -> Milp:
    """The program for one configuration. The columns x come first."""
    products, sizes = dispatch.product[suborders], dispatch.size[suborders]
    temperatures, capacities = np.array(layout).T
    suits = dispatch.temperature[:, None] == temperatures

    builder = MilpBuilder()
    x = builder.columns((len(suborders), len(layout)), upper=1, is_integer=True)
    y = builder.columns(suits.shape, upper=suits, is_integer=True)
    u = builder.columns(1, cost=1, upper=1, is_integer=True)

    assigned = builder.rows((len(suborders), 1), lower=1, upper=1)
    builder.add(assigned, x)
    builder.add(assigned, u)
    for number, capacity in enumerate(capacities):
        builder.add(builder.rows(1, lower=0, upper=capacity), x[:, number], sizes)
        linked = builder.rows(len(suborders), lower=-1, upper=0)
        builder.add(linked, x[:, number])
        builder.add(linked, y[products, number], -1)
    for one, other in combinations(np.unique(products), 2):
        if dispatch.contaminates[one, other]:
            builder.add(builder.rows(len(layout), lower=0, upper=1), y[[one, other]])
    return builder.milp()
