"""PyVRP's iterated local search, from arrays: seeded, warm-started, stoppable and resumable.

An iteration perturbs the current solution and descends to a local optimum, both by PyVRP. Excess
load, lateness and excess length are allowed, at penalties that PyVRP adapts. The candidate becomes
the current solution if, in penalised costs,

    cost(candidate) < max(cost(current), cost(the history's entry of HISTORY_LENGTH iterations ago))

That is late acceptance: Burke and Bykov, "The late acceptance Hill-Climbing heuristic", European
Journal of Operational Research 258(1), 2017. The loop is ours because PyVRP's own forgets its
history between calls. The starting penalties and the slack of a restart are ours too.
"""

import warnings
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from itertools import count
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import (
    OPERATORS,
    LocalSearch,
    NeighbourhoodParams,
    PerturbationManager,
    compute_neighbours,
)

from boxfarm.kinds.routing import trips
from boxfarm.kinds.routing.roads import Roads

VERSION = version("pyvrp")
UNLIMITED = int(np.iinfo(np.int64).max)
"""What PyVRP takes for no limit on a length or a time."""
PENALTY_UPDATE_ITERATIONS = 50
"""Between adjustments of the penalties."""
PENALTY_RANGE = 1e4
"""The highest penalty, as a multiple of the largest starting penalty or of the average leg."""
MIN_PENALTY_DIVISOR = 100
"""The lowest penalty is the smallest starting penalty divided by this."""
MAX_PENALISED_COST = 2**58
"""PyVRP's costs are 64-bit integers, which the worst violation must not overflow."""
HISTORY_LENGTH = 300
"""How many iterations late acceptance looks back."""
COST_DECIMALS = 3
"""PyVRP's costs are whole, so they are multiplied by up to 10 to this power."""

Integers = NDArray[np.int64]

warnings.filterwarnings("ignore", category=PenaltyBoundWarning)


class Fleet(NamedTuple):
    """Vehicles that are alike."""

    vehicles: int
    """How many there are, at least 1."""
    capacity: Sequence[int]
    """One for each column of the demands."""
    max_length: int = UNLIMITED
    """Of a tour, in the unit of the distances."""
    hours: tuple[int, int] = (0, UNLIMITED)
    """The earliest departure from the depot, and the latest return."""
    fixed_cost: int = 0
    """For each vehicle that is used."""
    distance_cost: float = 1
    """For each unit of distance. It is kept to COST_DECIMALS."""
    max_duration: int = UNLIMITED
    """Of a tour, with its waiting and service."""
    depot: int = 0
    """The place where they start and end."""


class Tour(NamedTuple):
    fleet: int
    """An index into the model's fleets."""
    stops: list[int]
    """Places, in order and without the depot."""


@dataclass(frozen=True, eq=False)
class Model:
    """A routing problem in whole numbers. The depots are the first places."""

    distances: Integers
    """(places, places): the length, and so the cost, from the row's place to the column's."""
    demands: Integers
    """(places, dimensions), with a column for each thing that limits a load, or just (places,)."""
    fleets: Sequence[Fleet]
    """The types of vehicle."""
    durations: Integers | None = None
    """(places, places): travel times. Travel takes no time if there are none."""
    windows: Integers | None = None
    """(places, 2): the earliest and latest start of service. The depot's is not used."""
    service_times: Integers | None = None
    """(places,): the time spent at each. The depot's is not used."""
    prizes: Integers | None = None
    """(places,): what leaving each out costs. If negative, or without any, it has to be visited."""
    depots: int = 1
    """How many there are."""
    barred: NDArray[np.bool_] | None = None
    """(places, fleets): where a fleet may not serve a place."""

    @property
    def cost_scale(self) -> int:
        """The least power of ten that makes the costs of distance whole, or nearly."""
        rates = np.array([fleet.distance_cost for fleet in self.fleets])
        scales: list[int] = [10**decimals for decimals in range(COST_DECIMALS + 1)]
        return next((s for s in scales if np.allclose(s * rates, np.rint(s * rates))), scales[-1])


def model_of(
    roads: Roads, fleets: Sequence[trips.Fleet], places: Integers, demands: Integers, depots: int
) -> Model:
    """For these places, the depots first, in whole ticks. ``demands`` has an entry for each."""
    pairs = np.ix_(places, places)
    own = [
        Fleet(
            fleet.vehicles,
            [fleet.capacity],
            int(min(fleet.max_length, UNLIMITED)),
            (int((roads.opens + roads.service)[fleet.depot]), int(roads.closes[fleet.depot])),
            round(fleet.fixed_cost),
            fleet.distance_cost,
            int(min(fleet.max_duration, UNLIMITED)),
            places.tolist().index(fleet.depot),
        )
        for fleet in fleets
    ]
    model = Model(roads.distances[pairs].astype(np.int64), demands, own, depots=depots)
    if not trips.is_timed(roads, fleets):
        return model
    return replace(
        model,
        durations=roads.durations[pairs].astype(np.int64),
        windows=np.column_stack([roads.opens, roads.closes])[places],
        service_times=roads.service[places],
    )


class Search:
    """``best`` holds the best feasible tours so far, if any, and ``cost`` their cost.

    ``stale`` counts the iterations since they were found, or since the last restart.
    The start may be infeasible or leave places out, but may not use more vehicles than there are.
    Local search tries moves between each place and its ``neighbours`` nearest.
    """

    def __init__(
        self, model: Model, seed: int, start: Sequence[Tour] | None = None, *, neighbours: int = 30
    ) -> None:
        model = _with_bars_as_loads(model)
        self._data = data = _problem_data(model)
        self._depots, self._cost_scale = model.depots, model.cost_scale
        self._random = random = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
        near = compute_neighbours(data, NeighbourhoodParams(num_neighbours=neighbours))
        self._local = LocalSearch(data, random, near, PerturbationManager())
        for operator in OPERATORS:
            if operator.supports(data):
                self._local.add_operator(operator(data))
        self._penalties = _penalties(model)
        # Each entry is a solution, and a factor on its cost that holds the slack of a restart.
        self._history: deque[tuple[pyvrp.Solution, float]] = deque()
        self.restart(start)

    @property
    def best(self) -> list[Tour] | None:
        return _tours(self._best, self._depots) if self._best.is_feasible() else None

    @property
    def cost(self) -> float:
        if not self._best.is_feasible():
            return np.inf
        return self._penalties.cost_evaluator().cost(self._best) / self._cost_scale

    def restart(self, start: Sequence[Tour] | None = None, slack: float = 0) -> None:
        """Forget the best tours, and go on from others, or from random ones.

        At first, tours that cost more by the share ``slack`` are accepted too.
        """
        fresh = (
            pyvrp.Solution.make_random(self._data, self._random)
            if start is None
            else self._of(start)
        )
        self._best = self._current = fresh
        self._slack, self.stale = slack, 0
        self._history.clear()

    def run(
        self,
        should_stop: Callable[[], bool],
        iterations: int | None = None,
        on_best: Callable[[], None] = lambda: None,
    ) -> None:
        """Search on from where the last call stopped. ``should_stop`` is asked every iteration.

        The first call always descends to a local optimum, however little time there is.
        """
        if not self._data.num_clients:
            return
        if not self._history:
            self._current = self._local(self._current, self._penalties.max_cost_evaluator(), True)
            self._history.extend([(self._current, 1 + self._slack)] * HISTORY_LENGTH)
            if self._keep(self._current):
                on_best()
        for _ in count() if iterations is None else range(iterations):
            if should_stop():
                return
            if self._step():
                on_best()

    def _step(self) -> bool:
        """One iteration. Returns whether it found a new best, which is then searched in full."""
        evaluator = self._penalties.cost_evaluator()
        candidate = self._local(self._current, evaluator)
        self._penalties.register(candidate)
        self.stale += 1
        if is_best := self._keep(candidate):
            candidate = self._local(candidate, evaluator, True)
            self._keep(candidate)
        earlier, factor = self._history.popleft()
        late, current = (
            factor * evaluator.penalised_cost(earlier),
            evaluator.penalised_cost(self._current),
        )
        if (cost := evaluator.penalised_cost(candidate)) < max(late, current):
            self._current, current = candidate, cost
        self._history.append((self._current, 1) if current < late else (earlier, factor))
        return is_best

    def _keep(self, solution: pyvrp.Solution) -> bool:
        evaluator = self._penalties.cost_evaluator()
        if is_best := evaluator.cost(solution) < evaluator.cost(self._best):
            self._best, self.stale = solution, 0
        return is_best

    def _of(self, tours: Sequence[Tour]) -> pyvrp.Solution:
        routes = [
            pyvrp.Route(self._data, [stop - self._depots for stop in tour.stops], tour.fleet)
            for tour in tours
            if tour.stops
        ]
        return pyvrp.Solution(self._data, routes)


def _tours(solution: pyvrp.Solution, depots: int) -> list[Tour]:
    return [
        Tour(route.vehicle_type(), [each.idx + depots for each in route if each.is_client()])
        for route in solution.routes()
    ]


def _with_bars_as_loads(model: Model) -> Model:
    """Each set of places that some fleet may not serve is a load for which it has no room."""
    if model.barred is None or not model.barred.any():
        return model
    size = len(model.distances)
    sets, set_of = np.unique(model.barred, axis=1, return_inverse=True)
    fleets = [
        fleet._replace(
            capacity=[*fleet.capacity, *(size * (at != own) for at in range(len(sets.T)))]
        )
        for fleet, own in zip(model.fleets, set_of.ravel().tolist(), strict=True)
    ]
    demands = np.column_stack([model.demands.reshape(size, -1), sets])
    return replace(model, demands=demands, fleets=fleets, barred=None)


def _problem_data(model: Model) -> pyvrp.ProblemData:
    size, scale = len(model.distances), model.cost_scale
    demands = model.demands.reshape(size, -1).tolist()
    windows = [(0, UNLIMITED)] * size if model.windows is None else model.windows.tolist()
    services = [0] * size if model.service_times is None else model.service_times.tolist()
    prizes = [-1] * size if model.prizes is None else model.prizes.tolist()
    clients = [
        pyvrp.Client(
            place,
            demands[place],
            service_duration=services[place],
            tw_early=windows[place][0],
            tw_late=windows[place][1],
            prize=max(0, prizes[place]) * scale,
            required=prizes[place] < 0,
        )
        for place in range(model.depots, size)
    ]
    fleets = [
        pyvrp.VehicleType(
            fleet.vehicles,
            list(fleet.capacity),
            start_depot=fleet.depot,
            end_depot=fleet.depot,
            fixed_cost=fleet.fixed_cost * scale,
            unit_distance_cost=round(fleet.distance_cost * scale),
            shift_duration=fleet.max_duration,
            tw_early=fleet.hours[0],
            tw_late=fleet.hours[1],
            max_distance=fleet.max_length,
        )
        for fleet in model.fleets
    ]
    durations = np.zeros_like(model.distances) if model.durations is None else model.durations
    # PyVRP uses coordinates only for drawing.
    places = [pyvrp.Location(0, 0)] * size
    depots = [pyvrp.Depot(place) for place in range(model.depots)]
    matrices: Any = [model.distances], [durations]
    return pyvrp.ProblemData(places, clients, depots, fleets, *matrices)


def _penalties(model: Model) -> pyvrp.PenaltyManager:
    """Penalties to scale: at first, one customer too many costs about an average leg.

    PyVRP's own start at 50,000, and are slow to come down to a useful level.
    """
    rate = max(1.0, model.cost_scale * fmean(fleet.distance_cost for fleet in model.fleets))
    leg = rate * max(1.0, float(model.distances.mean()))
    demands = model.demands.reshape(len(model.distances), -1)
    loads = (leg / np.maximum(1.0, demands.mean(axis=0))).tolist()
    lateness = rate if model.durations is None else leg / max(1.0, float(model.durations.mean()))
    starts = [*loads, lateness, rate]
    horizon = 0 if model.windows is None else int(model.windows[:, 0].max())
    worst = len(demands) * max(1, int(demands.max()), int(model.distances.max()), horizon)
    highest = min(max(*starts, leg) * PENALTY_RANGE, MAX_PENALISED_COST / worst)
    settings = pyvrp.PenaltyParams(
        solutions_between_updates=PENALTY_UPDATE_ITERATIONS,
        min_penalty=min(*starts, highest) / MIN_PENALTY_DIVISOR,
        max_penalty=highest,
    )
    return pyvrp.PenaltyManager((loads, lateness, rate), settings)
