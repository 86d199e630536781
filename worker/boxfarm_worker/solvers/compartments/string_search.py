"""The search of ``routing.strings`` on orders, with a check of each lorry's load.

Configurations with no count of their own and the same costs and limits make one fleet, whose
lorries take whichever suits their load. Any other configuration is a fleet of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.compartments.consolidation import Order
from boxfarm.kinds.compartments.loads import plan_of
from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.jit.primitives import Integers, Records, zobrist_keys
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import orders_and_routes_of
from boxfarm_worker.solvers.compartments.search.data import order_records
from boxfarm_worker.solvers.compartments.search.load_check import (
    MAX_ORDERINGS,
    LoadChecker,
    build_load_checker,
    can_load,
)
from boxfarm_worker.solvers.routing.strings.annealer import Annealer, Kernels, Routes
from boxfarm_worker.solvers.routing.strings.arrays import NONE, SearchData, State
from boxfarm_worker.solvers.routing.strings.setting_up import Task, Vehicles
from boxfarm_worker.solvers.routing.strings.steps import steps_with


class Loading(NamedTuple):
    checker: LoadChecker
    orders: Records
    """(orders,) of OrderRecord."""
    fleet_keys: Integers
    """(real fleets,): they keep one load's verdicts for two fleets apart."""
    is_grouped: bool
    """Whether the checker has an ordering for each fleet, rather than for each vehicle."""


class StringSearch:
    """Over fixed orders, which are split wherever the plan ``start`` parts their suborders."""

    def __init__(
        self,
        dispatch: Dispatch,
        loader: Loader,
        orders: Sequence[Order],
        start: Plan | None,
        seed: int,
    ) -> None:
        self._dispatch, self._loader, self._groups = dispatch, loader, _groups(dispatch)
        self.start: Routes | None = None
        if start is not None:
            orders, sequences = orders_and_routes_of(start, orders)
            taken = list(zip(start.configuration.tolist(), sequences, strict=True))
            self.start = [[s for at, s in taken if at in group] for group in self._groups]
        self.orders, table = orders, order_records(dispatch, orders)
        is_grouped = len(self._groups[0]) < len(dispatch.layouts)
        groups = self._groups if is_grouped else ()
        checker = build_load_checker(dispatch, loader, np.concatenate(orders), groups)
        stops = table["place"].copy(), table["size"].copy(), np.arange(len(orders))
        task = Task(dispatch.roads, self._fleets(checker), *stops, most_routes=dispatch.vehicles)
        loading = Loading(checker, table, zobrist_keys(len(self._groups), seed=1), is_grouped)
        self.annealer = Annealer(task, Kernels(anneal, rearrange), seed, loading)
        if self.start and self.plan(self.start) is None:
            self.start = None

    def plan(self, routes: Routes) -> Plan | None:
        """None if the heuristic cannot pack a load, which only another solver's can be."""
        loads = []
        for group, own in zip(self._groups, routes, strict=False):
            for route in own:
                suborders = np.concatenate([self.orders[order] for order in route])
                if (assignment := self._loader.assign(suborders, group)) is None:
                    return None
                loads.append((suborders, assignment))
        return plan_of(self._dispatch, loads)

    def _fleets(self, checker: LoadChecker) -> list[Vehicles]:
        """Where size alone decides, a lorry may be overloaded for a while. Otherwise it may not."""
        dispatch, fleets = self._dispatch, []
        for group in self._groups:
            fleet = max((dispatch.fleets[each] for each in group), key=lambda each: each.capacity)
            count = min(fleet.vehicles, len(self.orders))
            fleets.append(
                Vehicles(fleet._replace(vehicles=count), is_strict=not checker.is_size_only)
            )
        if len(fleets) > 1 or not checker.is_size_only:
            spare = fleets[0].fleet._replace(
                vehicles=len(self.orders), max_length=np.inf, max_duration=np.inf
            )
            fleets.append(Vehicles(spare, is_imaginary=True))
        return fleets


def _groups(dispatch: Dispatch) -> list[list[int]]:
    groups: dict[object, list[int]] = {}
    for index, fleet in enumerate(dispatch.fleets):
        is_free = fleet.vehicles >= dispatch.vehicles
        if fleet.vehicles:
            groups.setdefault(fleet._replace(name="", capacity=0) if is_free else index, []).append(
                index
            )
    return list(groups.values())


@inlined(refcount=False)
def _can_load(loading: Loading, state: State, route: int, order: int) -> bool:
    fleet, orders = state.routes[route].fleet, loading.orders
    if loading.checker.is_size_only or fleet == len(loading.fleet_keys):
        return True
    key, first = state.routes[route].key ^ loading.fleet_keys[fleet], order
    if order == NONE:
        first = state.nodes[len(orders) + route].next
    else:
        key ^= orders[order].key
    row = fleet if loading.is_grouped else route % MAX_ORDERINGS
    return can_load(loading.checker, orders, state.nodes, route, key, first, row)


_anneal, _rearrange = steps_with(_can_load)


@kernel(refcount=False)
def anneal(
    data: SearchData,
    state: State,
    loading: Loading,
    seeds: Integers,
    temperature: float,
    steps: int,
) -> None:
    _anneal(data, state, loading, seeds, temperature, steps)


@kernel(refcount=False)
def rearrange(
    data: SearchData, state: State, loading: Loading, stops: Integers, behind: Integers
) -> float:
    return _rearrange(data, state, loading, stops, behind)
