"""The load assignment heuristic, for callers in Python."""

from collections.abc import Container

import numpy as np

from boxfarm.kinds.compartments.loads import LoadAssignment
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.jit.primitives import Integers
from boxfarm_worker.solvers.compartments.loading.configurations import (
    NO_CONFIGURATION,
    find_configuration,
    new_orderings,
)
from boxfarm_worker.solvers.compartments.loading.state import (
    MAX_BACKTRACKS,
    build_packing_state,
    ranks_of,
)


class Loader:
    """It prefers the configurations with the fewest compartments, and then the most room."""

    def __init__(self, dispatch: Dispatch, max_backtracks: int = MAX_BACKTRACKS) -> None:
        self.packing = build_packing_state(dispatch, max_backtracks)
        self.ranks = ranks_of(self.packing)
        widths = np.array([len(layout) for layout in dispatch.layouts])
        queue = np.lexsort((-dispatch.capacities, widths))
        self._ordering = new_orderings(1, len(queue))[0]
        self._ordering["queue"], self._positions = queue, np.argsort(queue).tolist()

    def configuration(self, suborders: Integers, after: int | None = None) -> int | None:
        """The first configuration that takes the load, or the next one ``after`` another."""
        self.packing.load[: len(suborders)] = self.ranks[suborders]
        start = 0 if after is None else self._positions[after] + 1
        found = find_configuration(self.packing, len(suborders), self._ordering, start)
        return None if found == NO_CONFIGURATION else found

    def count_configurations(self, suborders: Integers) -> int:
        count, found = 0, None
        while (found := self.configuration(suborders, found)) is not None:
            count += 1
        return count

    def assign(
        self, suborders: Integers, among: Container[int] | None = None
    ) -> LoadAssignment | None:
        """Where each of these suborders rides, or None if the heuristic finds no way.

        ``among`` are the configurations that it may use; by default, all.
        """
        configuration = self.configuration(suborders)
        while configuration is not None and among is not None and configuration not in among:
            configuration = self.configuration(suborders, configuration)
        if configuration is None:
            return None
        items = self.packing.items[self.ranks[suborders]]
        firsts = self.packing.groups["first"][configuration, items["temperature"]]
        numbers = self.packing.compartments["number"][firsts + items["compartment"]]
        return LoadAssignment(configuration, numbers)
