"""The load heuristic for callers in Python."""

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.loading.configurations import (
    NO_CONFIGURATION,
    find_configuration,
    new_trials,
)
from boxfarm_worker.solvers.compartments.loading.hold import (
    BACKTRACKING_STEPS,
    build_hold,
    ranks_of,
)
from boxfarm_worker.solvers.compartments.plans import Stowage
from boxfarm_worker.solvers.compartments.primitives import Integers


class Loader:
    """It prefers the configurations with the fewest compartments, and then the most room."""

    def __init__(self, dispatch: Dispatch, steps: int = BACKTRACKING_STEPS) -> None:
        self.hold = build_hold(dispatch, steps)
        self.ranks = ranks_of(self.hold)
        widths = np.array([len(layout) for layout in dispatch.layouts])
        queue = np.lexsort((-dispatch.capacities, widths))
        self._trials = new_trials(1, len(queue))[0]
        self._trials["queue"], self._positions = queue, np.argsort(queue).tolist()

    def configuration(self, suborders: Integers, after: int | None = None) -> int | None:
        """The first configuration that takes the load, or the next one ``after`` another."""
        self.hold.load[: len(suborders)] = self.ranks[suborders]
        start = 0 if after is None else self._positions[after] + 1
        found = find_configuration(self.hold, len(suborders), self._trials, start)
        return None if found == NO_CONFIGURATION else found

    def count_configurations(self, suborders: Integers) -> int:
        count, found = 0, None
        while (found := self.configuration(suborders, found)) is not None:
            count += 1
        return count

    def stow(self, suborders: Integers) -> Stowage | None:
        if (configuration := self.configuration(suborders)) is None:
            return None
        goods = self.hold.goods[self.ranks[suborders]]
        firsts = self.hold.sections["first"][configuration, goods["temperature"]]
        numbers = self.hold.compartments["number"][firsts + goods["compartment"]]
        return Stowage(configuration, numbers)
