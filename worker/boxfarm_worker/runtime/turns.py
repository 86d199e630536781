"""When an entrant must give up its slot: to another job, or to another entrant of its own."""

from typing import Literal

from boxfarm.farm.farm import Farm
from boxfarm.farm.job import Job
from boxfarm.farm.schedule import Head, Schedule
from boxfarm.kinds.registry import runnable_kinds
from boxfarm_worker.runtime.draining import is_drain_over

MIN_TURN_SECONDS = 0.3
"""The length of a race's first turns, unless its time limit leaves less."""
LEADER_WEIGHT = 3
"""The entrant with the best solution has turns so many times as long as the others'."""
FIRST_PLAN_SECONDS = 10
"""A turn that begins a job's search for its first plan lasts this long, or half the time left."""
URGENT_WAIT_SECONDS = 3
"""How long a more urgent job waits for a running job's first plan."""
QUEUE_POLL_SECONDS = 0.1
"""How often a running entrant looks in the queues for a job that it should give way to."""
PICK_UP_SECONDS = 0.1
"""A message is left so long to any free slot before a spare slot is given up for it."""
LAST_SLOT_SECONDS = 0.25
"""And so long before a job's only slot is."""
HANDOVER_SECONDS = 1
"""Once a slot has been given up for a message, no other is for this long."""

Cause = Literal["job", "rival"]
"""For whom a turn is ended: another job, as also at a shutdown, or another entrant."""


class Turn:
    """One entrant's time in a slot."""

    def __init__(self, farm: Farm, job: Job, solver: str) -> None:
        """``job`` is as it was before the claim."""
        self._farm, self._solver = farm, solver
        self._schedule = Schedule(farm.store, runnable_kinds())
        self._starved_since = None
        if (message := job.leases[solver].message) and message.queue != "spare":
            served = self._schedule.last_served(job.race.options.priority)
            self._starved_since = max(message.sent, served)
        self.has_begun = False

    def begin(self, can_resume: bool, claimed: float, now: float) -> None:
        """Loading and preparing are not part of a turn, or a large job would do nothing else."""
        starved = claimed - (self._starved_since or claimed)
        self._raised_by = int(max(0, starved) / self._farm.settings.aging_seconds)
        self._can_resume, self._began, self._polled = can_resume, now, now
        self.has_begun = True

    def ended_for(self, job: Job, now: float) -> Cause | None:
        if is_drain_over():
            return "job"
        if job.race.options.iterations and len(job.leases) == 1:
            # A pause would spoil the promise that such a run repeats exactly.
            return None
        asked = [each.sent for each in job.messages if not job.leases[each.solver].has_had_share]
        if asked and now >= max(min(asked) + PICK_UP_SECONDS, self._began + self._length(job)):
            return "rival"
        if now < self._polled + QUEUE_POLL_SECONDS:
            return None
        self._polled = now
        heads = [head for head in self._schedule.heads() if self._must_give_way(job, head, now)]
        # Without a mark, every slot of the farm would be given up for the one message.
        marks = (f"way {head.number} {head.sent}" for head in heads)
        is_chosen = any(self._farm.store.is_first(mark, HANDOVER_SECONDS) for mark in marks)
        return "job" if is_chosen else None

    def _must_give_way(self, job: Job, head: Head, now: float) -> bool:
        priority, worked = job.race.options.priority, now - self._began
        if head.number == job.number or now < head.sent + PICK_UP_SECONDS:
            return False
        if job.holders[:1] != [self._solver]:
            urgency = head.priority + int(head.starved / self._farm.settings.aging_seconds)
            return urgency > priority or (urgency == priority and not head.is_spare)
        # A job that got its slot by aging keeps that rank for long enough to get somewhere.
        has_plan = job.race.objective is not None
        if worked < self._farm.settings.aging_seconds or not has_plan:
            priority += self._raised_by
        is_due = now >= head.sent + LAST_SLOT_SECONDS
        return head.priority > priority and is_due and (has_plan or worked >= URGENT_WAIT_SECONDS)

    def _length(self, job: Job) -> float:
        race = job.race
        left = race.seconds_left(self._began)
        if race.objective is None:
            return max(FIRST_PLAN_SECONDS, left / 2)
        weights = {
            solver: LEADER_WEIGHT if solver == race.winner else 1
            for solver in {self._solver, *job.holders, *job.waiting}
        }
        share = len(job.holders) * weights[self._solver] / sum(weights.values())
        if share >= 1 or not self._can_resume:
            return share * left
        # Turns grow with the race, so that restarts cost a fixed share of it.
        grown = max(MIN_TURN_SECONDS * weights[self._solver], share * race.seconds(self._began))
        return min(grown, share * left)
