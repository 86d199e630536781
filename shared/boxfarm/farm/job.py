"""The life of a job: queued, running, then exactly one of done, failed and cancelled.

Every change of state is a method here, with no I/O; the store applies each one atomically. A
running entrant holds a lease, which a token identifies, and has no say once that token is stale.
Times are seconds since the epoch, by Redis's clock.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from boxfarm.compatibility.aliases import keep_old_names
from boxfarm.models.result import Outcome
from boxfarm.models.status import FINAL_STATES, JobStatus, State
from boxfarm.models.stored import Stored
from boxfarm.race.conclusion import verdict
from boxfarm.race.rules import Race

Queue = Literal["front", "back"]
"""A kind's two queues. A started job with no slot waits in the front one, as its clock runs on."""

CHECK_SHARE = 0.5
"""A sweep looks at an unfinished job, and may call a message lost, after this share of a lease."""


class Message(NamedTuple):
    """A request that some worker give an entrant a turn."""

    solver: str
    """The entrant."""
    queue: Queue
    """The queue that it goes to."""
    sent: float
    """When it was sent."""


class Lease(BaseModel):
    """An entrant's hold on a worker's slot, or its wait for one."""

    token: str | None = None
    """A random name for the turn that holds the lease; None if none does."""
    lease_ends: float = 0
    """When the lease runs out, unless a heartbeat renews it."""
    failures: int = 0
    """How often the entrant has crashed, hung or let its lease run out."""
    last_left: float = 0
    """When its last turn ended; 0 before the first."""
    messages: dict[Queue, float] = {}
    """When each message that is still on its way was sent, by its queue."""


class Terms(BaseModel):
    """Fixed at submission, so that every process treats the job alike."""

    lease_seconds: float
    """How long a lease lasts without a heartbeat."""
    max_attempts: int
    """How often each entrant may fail."""
    keep_seconds: float
    """How long the job is kept once it is finished."""


class Job(Stored):
    """A job's record in Redis. To close a job is to stop taking offers and write its result."""

    format: Literal[1] = 1
    """The version of this record's format."""
    id: str
    """Random, or derived from the idempotency key. In a batch, the batch's id and an index."""
    kind: str
    """The kind of job."""
    batch: str | None = None
    """The id of its batch, if it came in one."""
    fingerprint: str
    """A hash of the request if it had an idempotency key, to tell a retry from a misuse."""
    terms: Terms
    """The farm's settings when the job was accepted."""
    state: State = "queued"
    """Queued until the first lease is claimed, and then running until it is finished."""
    submitted: float
    """When it was accepted."""
    finished: float | None = None
    """When it reached its final state."""
    race: Race
    """The race between its entrants."""
    leases: dict[str, Lease] = Field(alias="places")
    """Each entrant's lease, by its solver's name."""
    closing_ends: float | None = None
    """Set once offers are no longer taken: when the lease of whoever is closing runs out."""
    closings: int = 0
    """How often closing has begun. Each attempt gets twice as long as the last."""
    error: str | None = None
    """Why the job has no result, if none could be written."""

    outbox: list[Message] = Field(default=[], exclude=True)
    """Not stored: the messages to send once this change is committed."""
    recoveries: list[str] = Field(default=[], exclude=True)
    """Not stored: each lost "lease", "message" or "closing" that this change made good."""

    @property
    def is_final(self) -> bool:
        return self.state in FINAL_STATES

    @property
    def holders(self) -> list[str]:
        """The entrants that hold a lease."""
        return [solver for solver, lease in self.leases.items() if lease.token]

    @property
    def waiting(self) -> list[str]:
        """The entrants in need of a slot, the one that has waited longest first."""
        if self.race.ended_by:
            return []
        unheld = [s for s in self.race.solvers("waiting") if not self.leases[s].token]
        return sorted(unheld, key=lambda solver: self.leases[solver].last_left)

    def holds(self, solver: str, token: str) -> bool:
        return solver in self.leases and self.leases[solver].token == token

    def is_queued(self, is_lost: Callable[[Message], bool]) -> bool:
        """Whether the job is simply waiting for its first slot, and needs nothing from a sweep."""
        if self.state != "queued" or not self.waiting:
            return False
        solver = self.waiting[0]
        sent = self.leases[solver].messages.get("back")
        return sent is not None and not is_lost(Message(solver, "back", sent))

    def claim(self, solver: str, queue: Queue, token: str, now: float) -> None:
        """Take the lease if it is free; a duplicate or late message changes nothing."""
        self.advance(now)
        if solver in self.leases and self.race.ended_by is None:
            self.leases[solver].messages.pop(queue, None)
        if solver in self.waiting:
            self.state, self.leases[solver].token = "running", token
            self.renew(solver, now)

    def renew(self, solver: str, now: float) -> None:
        self.leases[solver].lease_ends = now + self.terms.lease_seconds

    def leave(self, solver: str, outcome: Outcome, now: float) -> None:
        """End a turn and free its lease. With "waiting", the entrant asks for another turn."""
        self.leases[solver].token, self.leases[solver].last_left = None, now
        self.race.end_turn(solver, outcome, now)

    def fail(self, solver: str, fault: str, now: float) -> None:
        """Free the lease of an entrant that died, for another attempt if it has one left."""
        lease = self.leases[solver]
        lease.failures += 1
        self.race.add_fault(solver, fault)
        self.leave(solver, "waiting" if lease.failures < self.terms.max_attempts else "failed", now)

    def cancel(self, now: float) -> None:
        if self._awaits_first_solution:
            # Otherwise a restart of the clock would undo the cancel.
            self.race.ended_by = "cancel"
        self.race.end("cancel", now)

    def recover(self, now: float, is_lost: Callable[[Message], bool]) -> None:
        """Take back leases that ran out, and give up on messages that never arrived."""
        for solver in self.holders:
            if self.leases[solver].lease_ends <= now:
                self.recoveries.append("lease")
                self.fail(solver, "its worker died or stopped answering", now)
                self._restart_clock_if_no_solution()
        for solver in self.waiting:
            messages = self.leases[solver].messages
            for queue, sent in list(messages.items()):
                is_overdue = sent + CHECK_SHARE * self.terms.lease_seconds <= now
                if is_overdue and is_lost(Message(solver, queue, sent)):
                    self.recoveries.append("message")
                    del messages[queue]

    def advance(self, now: float) -> None:
        """Move the race on, and see that every entrant in need of a slot has a message out."""
        if self.closing_ends is not None:
            return
        self.race.advance(now)
        waiting = self.waiting
        is_at_front = any("front" in self.leases[solver].messages for solver in waiting)
        if self.state == "queued":
            # One message for each job, so that a batch gives every job a slot before any gets two.
            waiting = waiting[:1]
        elif waiting and not self.holders and not is_at_front:
            self._send(waiting[0], "front", now)
        for solver in waiting:
            if not self.leases[solver].messages:
                self._send(solver, "back", now)

    def start_closing(self, now: float) -> bool:
        """Whether the caller has won the right to write the result."""
        self.advance(now)
        if self.is_final or not self.race.can_close(now) or now < (self.closing_ends or 0):
            return False
        if self._awaits_first_solution:
            return False
        if self.closings:
            self.recoveries.append("closing")
        self.race.stop_entrants(now)
        for lease in self.leases.values():
            lease.token = None
        self.closing_ends = now + self.terms.lease_seconds * 2**self.closings
        self.closings += 1
        return True

    def finish(self, now: float, error: str | None = None) -> None:
        """Set the final state, once the result is written or ``error`` says why it is not."""
        has_failed = verdict(self.race)[0] == "unknown" and self.race.solvers("failed")
        if error is None and self.race.ended_by == "cancel":
            self.state = "cancelled"
        else:
            self.state = "failed" if error or has_failed else "done"
        self.finished, self.error = now, error

    def next_check(self, now: float) -> float:
        """When a sweep should next look at the job."""
        if self.finished is not None:
            return self.finished + self.terms.keep_seconds
        if self.closing_ends is not None:
            return self.closing_ends
        if self.race.ended is not None:
            return max(now, self.race.last_call)
        expiries = [self.leases[solver].lease_ends for solver in self.holders]
        return min(now + CHECK_SHARE * self.terms.lease_seconds, self.race.deadline, *expiries)

    def status(self, now: float, has_workers: bool = True) -> JobStatus:
        status, message = verdict(self.race)
        if not self.is_final:
            message = None if has_workers else f"no worker for {self.kind} jobs is running"
        return JobStatus(
            **dict(self.race.progress(self.finished or now)),
            id=self.id,
            kind=self.kind,
            state=self.state,
            status=status,
            message=self.error or message,
            submitted=datetime.fromtimestamp(self.submitted, UTC),
            finished=datetime.fromtimestamp(self.finished, UTC) if self.finished else None,
            options=self.race.options,
            batch=self.batch,
        )

    @property
    def _awaits_first_solution(self) -> bool:
        """Time is up, but the entrants are still setting up or have died, so one may yet come."""
        race = self.race
        return race.ended_by == "time_limit" and race.objective is None and bool(self.holders)

    def _send(self, solver: str, queue: Queue, now: float) -> None:
        self.leases[solver].messages[queue] = now
        self.outbox.append(Message(solver, queue, now))

    def _restart_clock_if_no_solution(self) -> None:
        """A job should not run out of time with no solution because its only worker died."""
        race = self.race
        if race.objective is None and not self.holders and race.ended_by in (None, "time_limit"):
            race.started = race.ended = race.ended_by = None


keep_old_names(__name__)
