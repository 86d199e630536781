"""The search of ``routing.strings`` on a week. A stop is the place of the same number."""

import math

import numpy as np

from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.problem import Integers, Week
from boxfarm_worker.jit.compiling import inlined, kernel
from boxfarm_worker.solvers.routing.strings.annealer import Annealer, Kernels
from boxfarm_worker.solvers.routing.strings.arrays import SearchData, State
from boxfarm_worker.solvers.routing.strings.setting_up import Task, Vehicles
from boxfarm_worker.solvers.routing.strings.steps import steps_with


def annealer_of(week: Week, last_day: Integers, seed: int) -> Annealer:
    """``last_day`` is (places,): each customer goes out from its release to that day."""
    fleets = [
        Vehicles(fleet._replace(vehicles=min(fleet.vehicles, len(week.candidates(index)))), day)
        for index, (fleet, day) in enumerate(zip(week.fleets, week.day_of, strict=True))
    ]
    penalties = [math.inf if each is None else each for each in week.penalties]
    stops = np.arange(week.size), week.demands, week.customers
    task = Task(week.roads, fleets, *stops, week.release, last_day, week.depot, penalties)
    return Annealer(task, Kernels(anneal, rearrange), seed)


def warm_up() -> None:
    """Compile the kernels, by running them on a tiny instance."""
    week = Week.of(generate(4, 2))
    annealer = annealer_of(week, week.due, 0)
    annealer.load(None)
    annealer.anneal(1, 1)


@inlined(refcount=False)
def _any_load(_loading: int, _state: State, _route: int, _stop: int) -> bool:
    return True


_anneal, _rearrange = steps_with(_any_load)


@kernel(refcount=False)
def anneal(
    data: SearchData, state: State, loading: int, seeds: Integers, temperature: float, steps: int
) -> None:
    _anneal(data, state, loading, seeds, temperature, steps)


@kernel(refcount=False)
def rearrange(
    data: SearchData, state: State, loading: int, stops: Integers, behind: Integers
) -> float:
    return _rearrange(data, state, loading, stops, behind)
