"""The search of ``routing.strings`` on a week. A stop is the place of the same number."""

import math

import numpy as np

from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.problem import Integers, Week
from boxfarm_worker.solvers.routing.strings.annealer import Annealer
from boxfarm_worker.solvers.routing.strings.plain import KERNELS
from boxfarm_worker.solvers.routing.strings.setting_up import Task, Vehicles


def annealer_of(week: Week, last_day: Integers, seed: int) -> Annealer:
    """``last_day`` is (places,): each customer goes out from its release to that day."""
    fleets = [
        Vehicles(fleet._replace(vehicles=min(fleet.vehicles, len(week.candidates(index)))), day)
        for index, (fleet, day) in enumerate(zip(week.fleets, week.day_of, strict=True))
    ]
    penalties = [math.inf if each is None else each for each in week.penalties]
    stops = np.arange(week.size), week.demands, week.customers
    task = Task(week.roads, fleets, *stops, week.release, last_day, week.depot, penalties)
    return Annealer(task, KERNELS, seed)


def warm_up() -> None:
    """Compile the kernels, by running them on a tiny instance."""
    week = Week.of(generate(4, 2))
    annealer = annealer_of(week, week.due, 0)
    annealer.load(None)
    annealer.anneal(1, 1)
