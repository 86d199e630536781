"""When an entrant must give up its slot, so that none holds one while others wait."""

from boxfarm.farm.farm import Farm
from boxfarm.farm.job import Job
from boxfarm.farm.server import free_bytes
from boxfarm.kinds.registry import runnable_kinds
from boxfarm_worker.runtime.draining import is_drain_over

MIN_TURN_SECONDS = 0.2
"""The length of a race's first turns, unless its time limit leaves less."""
QUEUE_POLL_SECONDS = 0.2
"""How often a running entrant looks in the queues for a job that it should give way to."""


def can_give_way(farm: Farm) -> bool:
    """In a full Redis no message can be sent, so the slot would be given up for good."""
    return free_bytes(farm.store.redis, 1) > 0


class Turn:
    """One entrant's time in a slot."""

    def __init__(self, farm: Farm, solver: str, began: float) -> None:
        self._farm, self._solver, self._began = farm, solver, began
        self._polled = began

    def is_over(self, job: Job, now: float) -> bool:
        if is_drain_over():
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
