"""When an entrant must give up its slot, so that none holds one while others wait."""

import mmap
import time

from boxfarm.farm.farm import Farm
from boxfarm.farm.job import Job
from boxfarm.kinds.registry import runnable_kinds

MIN_TURN_SECONDS = 0.2
"""The length of a race's first turns, unless its time limit leaves less."""
QUEUE_POLL_SECONDS = 0.2
"""How often a running entrant looks in the queues for a job that it should give way to."""
DRAIN_SECONDS = 5
"""How long entrants may run on once their worker is told to shut down."""

# Shared memory, made before the pool forks: when the worker was told to shut down, or 0.
_drain_began = memoryview(mmap.mmap(-1, 8)).cast("d")


def begin_draining() -> None:
    _drain_began[0] = _drain_began[0] or time.monotonic()


def can_give_way(farm: Farm) -> bool:
    """In a full Redis no message can be sent, so the slot would be given up for good."""
    return farm.store.free_bytes(1) > 0


class Turn:
    """One entrant's time in a slot."""

    def __init__(self, farm: Farm, solver: str, began: float) -> None:
        self._farm, self._solver, self._began = farm, solver, began
        self._polled = began

    def is_over(self, job: Job, now: float) -> bool:
        if _drain_began[0] and time.monotonic() > _drain_began[0] + DRAIN_SECONDS:
            return True
        return self._is_slot_needed(job, now) and can_give_way(self._farm)

    def _is_slot_needed(self, job: Job, now: float) -> bool:
        options = job.race.options
        if options.iterations and len(job.leases) == 1:
            # A pause would spoil the promise that such a run repeats exactly.
            return False
        is_used_up = now >= self._began + self._length(job)
        if is_used_up and job.waiting:
            return True
        if now < self._polled + QUEUE_POLL_SECONDS:
            return False
        self._polled = now
        # A job keeps its last slot against its equals, but none against a more urgent job.
        has_spare_slot = is_used_up and job.holders[:1] != [self._solver]
        lowest = options.priority if has_spare_slot else options.priority + 1
        return self._farm.broker.has_messages(runnable_kinds(), lowest)

    def _length(self, job: Job) -> float:
        """Turns grow with the race, so that restarts cost a fixed share of it."""
        race = job.race
        active = max(1, len(race.solvers("waiting", "running")))
        grown = max(MIN_TURN_SECONDS, race.seconds(self._began) / active)
        return min(grown, (race.deadline - self._began) / active)
