"""Annealing of schedules and routes together, under given setups."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.routing.geometry import whole
from boxfarm_worker.jit.primitives import Integers, Records, records
from boxfarm_worker.solvers.production.lot_sizing import Setups
from boxfarm_worker.solvers.production.schedules import replanning
from boxfarm_worker.solvers.production.schedules.replanning import MAX_REPLANNED, Schedules
from boxfarm_worker.solvers.production.schedules.spans import spans_of
from boxfarm_worker.solvers.production.ticks import in_ticks
from boxfarm_worker.solvers.routing.strings.annealer import Annealer
from boxfarm_worker.solvers.routing.strings.arrays import NO_LIMIT, NONE
from boxfarm_worker.solvers.routing.strings.plain import KERNELS
from boxfarm_worker.solvers.routing.strings.setting_up import Task, Vehicles

FIRST_TEMPERATURE, LAST_TEMPERATURE = 1.5, 0.05
"""In the annealer's spacings. Cooling between them is geometric."""
SLICE_STEPS = 100
"""Of replanning, between two looks at the clock. As many steps on routes alone follow."""


class Snapshot(NamedTuple):
    setups: Setups
    schedules: Schedules
    plan: list[Records]
    stops: Records
    best_next: Integers
    best_cost: float


class ScheduleSearch:
    def __init__(self, network: Network, seed: int) -> None:
        self._network, self._ticks = network, in_ticks(network)
        periods, customers = network.num_periods, network.num_customers
        types = [(plant, at) for plant, own in enumerate(network.fleets) for at in range(len(own))]
        self._fleets = [(period, *each) for period in range(periods) for each in types]
        fleets = [
            Vehicles(self._ticks.fleets[plant][at], period) for period, plant, at in self._fleets
        ]
        places, days = np.divmod(np.arange(customers * periods), periods)
        demands = whole(network.demand.sum(axis=2).T.ravel() * self._ticks.per_unit)
        stops = places, demands, np.arange(len(places))
        task = Task(self._ticks.roads, fleets, *stops, days, days, penalties=[math.inf] * periods)
        self._annealer, self._random = Annealer(task, KERNELS, seed), np.random.default_rng(seed)
        self._annealer.load([])
        self._schedules = self._under(np.zeros(network.setup_cost.shape, bool))
        self.setups = np.zeros(network.setup_cost.shape, bool)
        self._empty = self.snapshot()

    def snapshot(self) -> Snapshot:
        annealer, own = self._annealer, self._schedules
        own = own._replace(left=own.left.copy(), paid=own.paid.copy(), weight=own.weight.copy())
        best = annealer.state.best_next.copy(), annealer.cost
        return Snapshot(self.setups, own, annealer.snapshot(), annealer.data.stops.copy(), *best)

    def restore(self, snapshot: Snapshot | None = None) -> None:
        """By default, to the state with no visits."""
        annealer, (self.setups, own, plan, stops, following, cost) = (
            self._annealer,
            snapshot or self._empty,
        )
        self._schedules = own._replace(
            left=own.left.copy(), paid=own.paid.copy(), weight=own.weight.copy()
        )
        annealer.restore(plan)
        annealer.data.stops[:], annealer.state.best_next[:] = stops, following
        annealer.state.totals["best_cost"] = cost

    def change_to(self, setups: Setups) -> bool:
        """Plan each customer anew beside the others' visits. Whether all could be served."""
        data, state, before = self._annealer.data, self._annealer.state, self._schedules
        own = self._under(setups)._replace(paid=before.paid, weight=before.weight)
        visits = data.stops[state.nodes["route"][: len(data.stops)] != NONE]
        drawn_on = own.batches[visits["first_day"], visits["depot"] - len(own.paid)]
        np.subtract.at(own.left, drawn_on, visits["demand"])
        self.setups, self._schedules, state.totals["best_cost"] = setups, own, math.inf
        return replanning.plan_all(data, state, own, self._random.permutation(len(own.paid)))

    def cool(self, steps: int, should_stop: Callable[[], bool], start: float = 0) -> None:
        """Anneal for about so many steps. ``start`` is the share of the cooling to leave out."""
        annealer, slices = self._annealer, math.ceil(steps / SLICE_STEPS)
        for progress in np.linspace(start, 1, slices + 1)[1:]:
            temperature = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** progress
            heat = temperature * annealer.spacing
            replanning.replan(annealer.data, annealer.state, self._schedules, heat, SLICE_STEPS)
            annealer.anneal(temperature, SLICE_STEPS)
            if should_stop():
                return

    @property
    def estimate(self) -> float:
        """The objective of the best feasible schedules and the setups, or else infinity."""
        return self._annealer.cost / self._ticks.per_cost + float(
            self._network.setup_cost[self.setups].sum()
        )

    def routes(self) -> list[Route]:
        """The best or, if none were feasible, the current ones, which other quantities may suit."""
        annealer, periods = self._annealer, self._network.num_periods
        found = annealer.best() if annealer.cost < math.inf else annealer.current()
        return [
            Route(period, plant, tuple(stop // periods for stop in stops), vehicle)
            for (period, plant, vehicle), own in zip(self._fleets, found, strict=True)
            for stops in own
        ]

    def _under(self, setups: Setups) -> Schedules:
        network, (_, _, per_cost, per_unit) = self._network, self._ticks
        spans, (periods, plants) = spans_of(network, setups), network.capacity.shape
        # A plant's batch 0 is its initial stock, and batch t + 1 is what it makes in period t.
        latest = np.maximum.accumulate(setups.any(axis=2) * np.arange(1, periods + 1)[:, None])
        stock = network.initial_stock[network.num_customers :].sum(axis=1)
        sizes = np.vstack([stock, network.capacity])
        sizes[1] += stock
        return Schedules(
            spans.costs * per_cost,
            whole(spans.loads * per_unit),
            spans.skips * per_cost,
            batches=latest * plants + np.arange(plants),
            left=whole(np.minimum(sizes.ravel() * per_unit, NO_LIMIT)),
            paid=np.zeros(network.num_customers),
            weight=np.ones(1),
            choices=records(periods + 1, replanning.Choice),
            removed=records(MAX_REPLANNED * periods, replanning.Visit),
            chosen=np.zeros(MAX_REPLANNED, np.int64),
            saved=np.zeros(MAX_REPLANNED),
        )
