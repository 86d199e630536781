"""Simulated annealing with the kernels of `ruin_recreate`: their arrays, and the cooling schedule.

A cooling cycle lowers the temperature geometrically as its progress p goes from 0 to 1:

    temperature = spacing * INITIAL_TEMPERATURE * (FINAL_TEMPERATURE / INITIAL_TEMPERATURE) ** p

The spacing is the mean distance between near neighbours, which makes the constants independent of
the instance's unit. Progress is the share of the cycle's steps or of the time, whichever is larger.
The scaling, the restarts in ever longer cycles and the constants are our own, not from a paper.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.problem import ROWS_AT_ONCE, Days, Integers, Week
from boxfarm_worker.solvers.delivery import ruin_recreate
from boxfarm_worker.solvers.delivery.incumbent import DeliveryBoard

NEIGHBOURS = 48
"""How many of a seed's nearest customers are looked through for routes to ruin."""
SPACING_NEIGHBOURS = 4
"""The spacing is the mean distance from a customer to so many of its nearest."""
NO_LIMIT = 2**60
"""A route length in ticks that is never reached, and leaves room to subtract."""
SLICE_STEPS = 2_000
"""The most steps in one call of the kernel, between which the board is consulted."""
MIN_SLICES = 20
"""A short cycle is still cut into about so many slices, each with its own temperature."""
FIRST_CYCLE_STEPS = 100
"""For each customer."""
CYCLE_GROWTH = 5
"""Each cycle has so many times the steps of the one before."""
LAST_CYCLE_MARGIN = 3
"""A cycle takes all the time left if that is less than so many times its expected duration."""
MIN_CYCLE_SECONDS = 0.05
"""What a cycle is given if it starts when its time is all but over."""
PENALTY_STEP = 0.0005
"""The fraction by which an infeasible day's penalty weight rises in a step."""
INFEASIBLE_DAYS = 1.5
"""About how many days may be infeasible at once: weights fall by PENALTY_STEP * this / days."""
EXCESS_SPACINGS = 5
"""What an average order's worth of excess load costs at a penalty weight of 1, in spacings."""
INITIAL_TEMPERATURE, FINAL_TEMPERATURE = 2.5, 0.12
"""In spacings."""


class Annealer:
    """One search. ``last_day`` is (places,): each customer goes out from its release to that day.

    ``plan_buffer`` backs the arrays of the current plan, so a copy of it is a snapshot.
    """

    def __init__(self, week: Week, last_day: Integers, seed: int) -> None:
        neighbours = _neighbours(week, last_day)
        spacings = np.take_along_axis(
            week.distances[1:], neighbours[1:, :SPACING_NEIGHBOURS], axis=1
        )
        self.spacing = max(1.0, float(spacings.mean()))
        self.data = data = _search_data(week, last_day, neighbours, self.spacing)
        self.customers = np.arange(1, week.size)
        routes, days = len(data.day_of), len(week.fleets)
        nodes = week.size + routes
        sizes = np.cumsum([nodes, nodes, nodes, routes, routes, days, days, 2])
        self.plan_buffer = np.zeros(sizes[-1], np.int64)
        successor, predecessor, route_of, load, length, excess_load, excess_length, totals = (
            np.split(self.plan_buffer, sizes[:-1])
        )
        self.state = ruin_recreate.State(
            *(successor, predecessor, route_of, load, length, excess_load, excess_length, totals),
            best_successor=np.zeros(nodes, np.int64),
            best_cost=np.array([math.inf]),
            penalty_weight=np.ones(days),
            rng=np.random.default_rng(seed).integers(2**64, size=1, dtype=np.uint64),
            journal=np.zeros((ruin_recreate.JOURNAL_ROWS, ruin_recreate.MAX_REMOVED), np.int64),
            sort_keys=np.zeros(ruin_recreate.MAX_REMOVED),
        )

    @property
    def cost(self) -> float:
        """That of ``best``, in ticks; infinite if no plan has been feasible yet."""
        return float(self.state.best_cost[0])

    def best(self) -> Days:
        size, successor = len(self.data.demands), self.state.best_successor.tolist()
        days: Days = [[] for _ in self.data.capacity]
        for route, day in enumerate(self.data.day_of.tolist()):
            stops, node = [], successor[size + route]
            while node < size:
                stops.append(node)
                node = successor[node]
            if stops:
                days[day].append(stops)
        return days

    def load(self, days: Days | None) -> None:
        """Start from a plan, or else insert customers greedily, by last day and largest first."""
        data, state, size = self.data, self.state, len(self.data.demands)
        self.plan_buffer[:] = 0
        state.successor[:] = state.predecessor[:] = np.arange(len(state.successor))
        state.route_of[:] = np.r_[np.full(size, -1), : len(data.day_of)]
        state.totals[ruin_recreate.UNROUTED] = size - 1
        customers, behind = [], []
        for day, routes in enumerate(days or []):
            for depot, stops in enumerate(routes, size + int(data.first_route[day])):
                customers += stops
                behind += [depot, *stops[:-1]]
        if days is None:
            customers = (np.lexsort((-data.demands[1:], data.last_day[1:])) + 1).tolist()
            behind = [ruin_recreate.CHEAPEST] * len(customers)
        self.rearrange(customers, behind, ruin_recreate.PENALTY_WEIGHT_RANGE[1])
        state.penalty_weight[:] = 1

    def rearrange(self, customers: list[int], behind: list[int], penalty_weight: float) -> float:
        """Set every day's penalty weight, and call `ruin_recreate.rearrange`."""
        self.state.penalty_weight[:] = penalty_weight
        moves = np.array([customers, behind], np.int64)
        return ruin_recreate.rearrange(self.data, self.state, moves[0], moves[1])

    def anneal(
        self, temperature: float, steps: int, seed_customers: Integers | None = None
    ) -> None:
        """``temperature`` is in spacings. By default, any customer may be a seed."""
        around = self.customers if seed_customers is None else seed_customers
        ruin_recreate.anneal(self.data, self.state, around, temperature * self.spacing, steps)

    def cycles(
        self, board: DeliveryBoard, start: Callable[[], Days | None], ends: float = 0
    ) -> Iterator[bool]:
        """Cool again and again from ``start()``, for the last time as ``ends`` seconds remain.

        It yields after every slice, saying whether a cycle has just ended. With a limit on
        iterations there is one cycle of that many steps, and the clock plays no part.
        """
        steps, seconds = board.iterations or FIRST_CYCLE_STEPS * len(self.customers), 0.0
        while True:
            self.load(start())
            began, done, progress = board.seconds_left, 0, 0.0
            span = math.inf if board.iterations else max(began - ends, MIN_CYCLE_SECONDS)
            is_last = LAST_CYCLE_MARGIN * CYCLE_GROWTH * seconds > span
            while progress < 1:
                count = min(SLICE_STEPS, math.ceil(steps / MIN_SLICES))
                self.anneal(
                    INITIAL_TEMPERATURE * (FINAL_TEMPERATURE / INITIAL_TEMPERATURE) ** progress,
                    count,
                )
                done, seconds = done + count, began - board.seconds_left
                progress = max(seconds / span, 0 if is_last else done / steps)
                yield progress >= 1
            if board.iterations:
                return
            steps *= CYCLE_GROWTH


def warm_up() -> None:
    """Compile the kernels, by running them on a tiny instance."""
    week = Week.of(generate(4, 2))
    annealer = Annealer(week, week.due, 0)
    annealer.load(None)
    annealer.anneal(1, 1)


def _search_data(
    week: Week, last_day: Integers, neighbours: NDArray[np.int32], spacing: float
) -> ruin_recreate.SearchData:
    fleets = week.fleets
    counts = [min(fleet.vehicles, len(week.candidates(day))) for day, fleet in enumerate(fleets)]
    return ruin_recreate.SearchData(
        week.distances,
        neighbours,
        week.demands,
        week.release.copy(),
        last_day.copy(),
        np.repeat(np.arange(len(fleets)), counts),
        np.cumsum([0, *counts]),
        np.array([fleet.capacity for fleet in fleets]),
        np.array([NO_LIMIT if each.max_length is None else each.max_length for each in fleets]),
        np.array([math.inf if each.penalty is None else each.penalty for each in fleets], float),
        excess_scale=EXCESS_SPACINGS * spacing / max(1.0, float(week.demands.mean())),
        weight_increase=1 + PENALTY_STEP,
        weight_decrease=1 - PENALTY_STEP * INFEASIBLE_DAYS / sum(map(bool, counts)),
    )


def _neighbours(week: Week, last_day: Integers) -> NDArray[np.int32]:
    """``SearchData.neighbours``. Only customers who can share a day are neighbours."""
    count, first_day = min(NEIGHBOURS, week.size - 1), week.release
    table = np.zeros((week.size, count), np.int32)
    for start in range(0, week.size, ROWS_AT_ONCE):
        rows = np.arange(start, min(start + ROWS_AT_ONCE, week.size))
        can_meet = (first_day[rows, None] <= last_day) & (first_day <= last_day[rows, None])
        can_meet[:, 0] = can_meet[rows - start, rows] = False
        apart = np.where(can_meet, week.distances[rows], np.inf)
        nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(apart, nearest, axis=1).argsort(axis=1, kind="stable")
        nearest = np.take_along_axis(nearest, order, axis=1)
        table[rows] = nearest * np.take_along_axis(can_meet, nearest, axis=1)
    return table
