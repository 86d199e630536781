"""The board of `solve`: the race is kept in this process's memory."""

import threading
import time

from boxfarm.race.rules import Race
from boxfarm_worker.runtime.board import Entry


class MemoryLedger:
    """The race behind a lock. The operating system shares the cores, so no entrant yields."""

    must_yield = False

    def __init__(self, race: Race) -> None:
        self.race = race
        self.offers: dict[str, bytes] = {}
        self.changed = threading.Condition()
        self.is_closed = False

    def now(self) -> float:
        return time.monotonic()

    def enter(self, entry: Entry) -> None:
        with self.changed:
            if not self.is_closed:
                self.offers |= entry(self.race, self.now()) or {}
                self.race.advance(self.now())
                self.changed.notify()

    def fetch(self, field: str) -> bytes | None:
        return self.offers.get(field)

    def make_way(self) -> None:
        pass
