"""One search by ruin and recreate, and its cooling schedule.

A cooling cycle lowers the temperature geometrically as its progress p goes from 0 to 1:

    temperature = spacing * INITIAL_TEMPERATURE * (FINAL_TEMPERATURE / INITIAL_TEMPERATURE) ** p

The spacing is the mean cost of a leg between near neighbours, which makes the constants independent
of the instance's unit. Progress is the share of the cycle's steps or of the time, whichever is
larger. The scaling, the restarts in ever longer cycles and the constants are our own.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from boxfarm.kinds.board import Board
from boxfarm_worker.jit.primitives import Integers, Records
from boxfarm_worker.solvers.routing.strings.arrays import State
from boxfarm_worker.solvers.routing.strings.penalties import MAX_WEIGHT
from boxfarm_worker.solvers.routing.strings.setting_up import Task, empty_state, search_data
from boxfarm_worker.solvers.routing.strings.steps import CHEAPEST

SLICE_STEPS = 1_000
"""The most steps in one call of the kernel, between which the board is consulted."""
MIN_SLICES = 20
"""A short cycle is still cut into about so many slices, each with its own temperature."""
FIRST_CYCLE_STEPS = 100
"""For each stop."""
CYCLE_GROWTH = 5
"""Each cycle has so many times the steps of the one before."""
LAST_CYCLE_MARGIN = 3
"""A cycle takes all the time left if that is less than so many times its expected duration."""
MIN_CYCLE_SECONDS = 0.05
"""What a cycle is given if it starts when its time is all but over."""
INITIAL_TEMPERATURE, FINAL_TEMPERATURE = 2.5, 0.12
"""In spacings."""

Routes = list[list[list[int]]]
"""For each fleet, the stops of each of its routes."""


class Kernels(NamedTuple):
    """A kind's compiled forms of what ``steps.steps_with`` gives."""

    anneal: Callable[..., None]
    rearrange: Callable[..., float]


class Annealer:
    """``loading`` is what the kind's check of a load works on."""

    def __init__(self, task: Task, kernels: Kernels, seed: int, loading: Any = 0) -> None:
        self.stops, self._kernels, self._loading = task.routed, kernels, loading
        self.data, self.spacing = search_data(task)
        self.state = empty_state(task, seed)
        self._empty = self.snapshot()

    @property
    def cost(self) -> float:
        """That of ``best``, in ticks; infinite if no plan has been feasible yet."""
        return float(self.state.totals["best_cost"][0])

    def best(self) -> Routes:
        return self._routes(self.state.best_next.tolist())

    def current(self) -> Routes:
        """They may break any limit that has a penalty."""
        return self._routes(self.state.nodes["next"].tolist())

    def snapshot(self) -> list[Records]:
        return [part.copy() for part in _plan_in(self.state)]

    def restore(self, snapshot: list[Records]) -> None:
        """Go back to a plan. The best one is kept."""
        best = self.cost
        for part, saved in zip(_plan_in(self.state), snapshot, strict=True):
            part[:] = saved
        self.state.totals["best_cost"] = best

    def load(self, routes: Routes | None) -> None:
        """Start from a plan, or else insert the stops greedily, by last day and largest first."""
        self.restore(self._empty)
        stops, behind = [], []
        for first, own in zip(self.state.fleets["first"].tolist(), routes or [], strict=False):
            for depot, route in enumerate(own, len(self.data.stops) + first):
                stops += route
                behind += [depot, *route[:-1]]
        if routes is None:
            waiting = self.data.stops[self.stops]
            stops = self.stops[np.lexsort((-waiting["demand"], waiting["last_day"]))].tolist()
            behind = [CHEAPEST] * len(stops)
        self.rearrange(stops, behind, MAX_WEIGHT)
        self._weigh(1)

    def rearrange(self, stops: list[int], behind: list[int], penalty_weight: float) -> float:
        """Set every penalty weight, and call the kernel of this name."""
        self._weigh(penalty_weight)
        moves = np.array([stops, behind], np.int64)
        return self._kernels.rearrange(self.data, self.state, self._loading, moves[0], moves[1])

    def anneal(self, temperature: float, steps: int, seeds: Integers | None = None) -> None:
        """``temperature`` is in spacings. By default, any stop may be a seed."""
        around, heat = self.stops if seeds is None else seeds, temperature * self.spacing
        self._kernels.anneal(self.data, self.state, self._loading, around, heat, steps)

    def cycles(
        self, board: Board[Any, Any], start: Callable[[], Routes | None], ends: float = 0
    ) -> Iterator[bool]:
        """Cool again and again from ``start()``, as ``Schedule`` has it."""
        schedule = Schedule(board, len(self.stops), ends)
        while not schedule.is_over:
            self.load(start())
            yield from schedule.cool(self)

    def _weigh(self, weight: float) -> None:
        self.state.days["load_weight"] = self.state.days["limit_weight"] = weight

    def _routes(self, following: list[int]) -> Routes:
        size = len(self.data.stops)
        routes: Routes = [[] for _ in self.state.fleets]
        for route, fleet in enumerate(self.state.routes["fleet"].tolist()):
            stops, node = [], following[size + route]
            while node < size:
                stops.append(node)
                node = following[node]
            if stops:
                routes[fleet].append(stops)
        return routes


class Schedule:
    """Ever longer cycles, the last of which ends as ``ends`` seconds remain.

    With a limit on iterations there is one cycle of that many steps, and the clock plays no part.
    """

    def __init__(self, board: Board[Any, Any], stops: int, ends: float = 0) -> None:
        self.steps = board.iterations or FIRST_CYCLE_STEPS * stops
        """Of the next cycle."""
        self.is_over = False
        self._board, self._ends, self._seconds = board, ends, 0.0

    def cool(self, annealer: Annealer) -> Iterator[bool]:
        """One cycle. It yields after every slice, saying whether that was the last."""
        board, done, progress = self._board, 0, 0.0
        began = board.seconds_left
        span = math.inf if board.iterations else max(began - self._ends, MIN_CYCLE_SECONDS)
        is_last = LAST_CYCLE_MARGIN * CYCLE_GROWTH * self._seconds > span
        while progress < 1:
            count = min(SLICE_STEPS, math.ceil(self.steps / MIN_SLICES))
            cooling = (FINAL_TEMPERATURE / INITIAL_TEMPERATURE) ** progress
            annealer.anneal(INITIAL_TEMPERATURE * cooling, count)
            done, self._seconds = done + count, began - board.seconds_left
            progress = max(self._seconds / span, 0 if is_last else done / self.steps)
            yield progress >= 1
        self.steps, self.is_over = self.steps * CYCLE_GROWTH, bool(board.iterations)


def _plan_in(state: State) -> tuple[Records, ...]:
    return (
        state.nodes,
        state.heads,
        state.tails,
        state.routes,
        state.fleets,
        state.days,
        state.totals,
    )
