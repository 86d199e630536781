"""Plans in the form that the kernels of `ruin` work on, and the cycles in which they cool."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.problem import ROWS_AT_ONCE, Days, Integers, Week
from boxfarm_worker.solvers.delivery import ruin
from boxfarm_worker.solvers.delivery.keeper import DeliveryBoard

NEIGHBOURS = 48
NO_LIMIT = 2**60
SLICE_STEPS = 2_000
FIRST_CYCLE_STEPS = 100
"""For each customer."""
CYCLE_GROWTH = 5
ADAPTATION = 0.0005
LENIENCE = 1.5
"""About how many days break a rule at any one time."""
HOT, COLD = 2.5, 0.12
"""In distances from a customer to one of its nearest neighbours."""


class Annealer:
    """Customers go out from their release to their day in ``last``."""

    def __init__(self, week: Week, last: Integers, seed: int) -> None:
        neighbours = _neighbours(week, last)
        spacings = np.take_along_axis(week.distances[1:], neighbours[1:, :4], axis=1)
        self.spacing = max(1.0, float(spacings.mean()))
        self.rules = rules = _rules(week, last, neighbours, self.spacing)
        self.customers = np.arange(1, week.size)
        routes, days = len(rules.day_of), len(week.fleets)
        nodes = week.size + routes
        # One block, so that the whole of a plan can be saved and put back at once.
        sizes = np.cumsum([nodes, nodes, nodes, routes, routes, days, days, 2])
        self.memory = np.zeros(sizes[-1], np.int64)
        after, before, route_of, load, length, excess, overlength, totals = np.split(
            self.memory, sizes[:-1]
        )
        most_removed = 4 * ruin.MEAN_REMOVED + ruin.LONGEST_STRING
        self.state = ruin.State(
            *(after, before, route_of, load, length, excess, overlength, totals),
            best_after=np.zeros(nodes, np.int64),
            best_cost=np.array([math.inf]),
            strictness=np.ones(days),
            random=np.random.default_rng(seed).integers(2**64, size=1, dtype=np.uint64),
            journal=np.zeros((4, most_removed), np.int64),
            keys=np.zeros(most_removed),
        )

    @property
    def cost(self) -> float:
        """That of ``best``; infinite if no plan has kept the rules yet."""
        return float(self.state.best_cost[0])

    def best(self) -> Days:
        size, after = len(self.rules.demands), self.state.best_after.tolist()
        days: Days = [[] for _ in self.rules.capacity]
        for route, day in enumerate(self.rules.day_of.tolist()):
            stops, node = [], after[size + route]
            while node < size:
                stops.append(node)
                node = after[node]
            if stops:
                days[day].append(stops)
        return days

    def load(self, days: Days | None) -> None:
        """Start from a plan, or else from customers inserted one by one, the largest first."""
        rules, state, size = self.rules, self.state, len(self.rules.demands)
        self.memory[:] = 0
        state.after[:] = state.before[:] = np.arange(len(state.after))
        state.route_of[:] = np.r_[np.full(size, -1), : len(rules.day_of)]
        state.totals[ruin.ABSENT] = size - 1
        customers, behind = [], []
        for day, routes in enumerate(days or []):
            for depot, stops in enumerate(routes, size + int(rules.first_route[day])):
                customers += stops
                behind += [depot, *stops[:-1]]
        if days is None:
            customers = (np.lexsort((-rules.demands[1:], rules.last[1:])) + 1).tolist()
            behind = [ruin.CHEAPEST] * len(customers)
        self.rearrange(customers, behind, ruin.STRICTNESS_RANGE[1])
        state.strictness[:] = 1

    def rearrange(self, customers: list[int], behind: list[int], strictness: float) -> float:
        """Returns the cost, with broken rules priced by the strictness."""
        self.state.strictness[:] = strictness
        moves = np.array([customers, behind], np.int64)
        return ruin.rearrange(self.rules, self.state, moves[0], moves[1])

    def anneal(self, heat: float, steps: int, seeds: Integers | None = None) -> None:
        around = self.customers if seeds is None else seeds
        ruin.anneal(self.rules, self.state, around, heat * self.spacing, steps)

    def cycles(
        self, board: DeliveryBoard, start: Callable[[], Days | None], ends: float = 0
    ) -> Iterator[bool]:
        """Cool again and again, each time more slowly, and for the last time as ``ends`` nears.

        It yields every few milliseconds, saying whether a cycle has just ended. With a limit on
        iterations there is one cycle of that length, and the clock plays no part.
        """
        steps, seconds = board.iterations or FIRST_CYCLE_STEPS * len(self.customers), 0.0
        while True:
            self.load(start())
            began, done, progress = board.seconds_left, 0, 0.0
            span = math.inf if board.iterations else max(began - ends, 0.05)
            is_last = 3 * CYCLE_GROWTH * seconds > span
            while progress < 1:
                count = min(SLICE_STEPS, math.ceil(steps / 20))
                self.anneal(HOT * (COLD / HOT) ** progress, count)
                done, seconds = done + count, began - board.seconds_left
                progress = max(seconds / span, 0 if is_last else done / steps)
                yield progress >= 1
            if board.iterations:
                return
            steps *= CYCLE_GROWTH


def warm_up() -> None:
    week = Week.of(generate(4, 2))
    annealer = Annealer(week, week.due, 0)
    annealer.load(None)
    annealer.anneal(1, 1)


def _rules(week: Week, last: Integers, neighbours: NDArray[np.int32], spacing: float) -> ruin.Rules:
    fleets = week.fleets
    counts = [min(fleet.vehicles, len(week.candidates(day))) for day, fleet in enumerate(fleets)]
    return ruin.Rules(
        week.distances,
        neighbours,
        week.demands,
        week.release.copy(),
        last.copy(),
        np.repeat(np.arange(len(fleets)), counts),
        np.cumsum([0, *counts]),
        np.array([fleet.capacity for fleet in fleets]),
        np.array([NO_LIMIT if each.max_length is None else each.max_length for each in fleets]),
        np.array([math.inf if each.penalty is None else each.penalty for each in fleets], float),
        load_weight=5 * spacing / max(1.0, float(week.demands.mean())),
        tightening=1 + ADAPTATION,
        easing=1 - ADAPTATION * LENIENCE / sum(map(bool, counts)),
    )


def _neighbours(week: Week, last: Integers) -> NDArray[np.int32]:
    """Only customers who can share a day are neighbours."""
    count, first = min(NEIGHBOURS, week.size - 1), week.release
    table = np.zeros((week.size, count), np.int32)
    for start in range(0, week.size, ROWS_AT_ONCE):
        rows = np.arange(start, min(start + ROWS_AT_ONCE, week.size))
        can_meet = (first[rows, None] <= last) & (first <= last[rows, None])
        can_meet[:, 0] = can_meet[rows - start, rows] = False
        apart = np.where(can_meet, week.distances[rows], np.inf)
        nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(apart, nearest, axis=1).argsort(axis=1, kind="stable")
        nearest = np.take_along_axis(nearest, order, axis=1)
        table[rows] = nearest * np.take_along_axis(can_meet, nearest, axis=1)
    return table
