"""A race's clock. It runs only while an entrant does; a deadline goes by the wall instead."""

import math

from boxfarm.models.options import Options
from boxfarm.models.result import Ending
from boxfarm.models.stored import Stored


class Clock(Stored):
    """Every ``now`` is in seconds by the caller's clock; "race seconds" leave out the pauses."""

    options: Options
    """The job's options."""
    started: float | None = None
    """When the clock started, moved on by the length of every pause since."""
    paused: float | None = None
    """When it was paused, if it is."""
    refunded: float = 0
    """Race seconds that do not count against the time limit, since their work was thrown away."""
    cutoff: float | None = None
    """When the options' deadline passes."""

    def seconds(self, now: float) -> float:
        if self.started is None:
            return 0
        return round(max(0, (now if self.paused is None else self.paused) - self.started), 6)

    def seconds_left(self, now: float) -> float:
        left = min(self._allowed - self.seconds(now), (self.cutoff or math.inf) - now)
        return max(0, left)

    @property
    def deadline(self) -> float:
        """When time is up, if the clock goes on as it is. Only released programs ask."""
        if self.started is None or self.paused is not None:
            return self.cutoff or math.inf
        return min(self.started + self._allowed, self.cutoff or math.inf)

    def set_deadline(self, now: float) -> None:
        left = self.options.seconds_to_deadline()
        self.cutoff = None if left is None else now + left

    def resume(self, now: float) -> None:
        self.started, self.paused = now - self.seconds(now), None

    def refund(self, now: float) -> None:
        """Give the race its whole time limit again."""
        self.refunded = self.seconds(now)

    def time_up(self, now: float, heard: float) -> Ending | None:
        """The ending that the time calls for. Only work up to ``heard`` is known to be done."""
        if self.seconds(heard) >= self._allowed:
            return "time_limit"
        return "deadline" if now >= (self.cutoff or math.inf) else None

    @property
    def _allowed(self) -> float:
        return self.options.time_limit + self.refunded
