"""The dissertation's experiments over a horizon (sections 5.2.3 and 5.2.4), seeded."""

from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.allocation.mixes import (
    CUT_F1_PERCENTS,
    F1_PERCENT,
    PAPER_MENUS,
    Box,
    draw_paper_boxes,
)
from boxfarm.kinds.allocation.schema import AllocationInstance, Factory, Order

LEAD_DAYS = range(18, 2, -1)
"""Days before delivery, in the sequence in which they are planned."""
CUT_DAY = 10
"""The first lead day with F1's lower capacity."""
FIRST_REAL_PERCENT = 10
"""Orders that are real on the first lead day."""
DAILY_REAL_PERCENT = 6
"""Percentage points by which that grows each day."""
DELETED_SHARE = 0.05
"""Real orders that are deleted each day, in a scenario with changes."""
CHANGED_SHARE = 0.30
"""Of those that remain, the share that get new recipes."""


class Scenario(NamedTuple):
    has_cut: bool
    """Whether F1's capacity falls on CUT_DAY."""
    has_changes: bool
    """Whether real orders are deleted and changed."""

    def factories(self, lead_day: int, num_orders: int) -> tuple[Factory, ...]:
        before, after = CUT_F1_PERCENTS if self.has_cut else (F1_PERCENT, F1_PERCENT)
        f1_percent = before if lead_day > CUT_DAY else after
        return (
            Factory("F1", num_orders * f1_percent // 100, PAPER_MENUS[0]),
            Factory("F2", num_orders // 2, PAPER_MENUS[1]),
            Factory("F3"),
        )

    def days(self, num_orders: int, seed: int) -> Iterator[AllocationInstance]:
        """An instance for each of the ``LEAD_DAYS``, with no ``previous``."""
        random = np.random.default_rng(seed)
        ids = (f"R{number}" for number in count(1))
        real: dict[str, Box] = {}
        for step, lead_day in enumerate(LEAD_DAYS):
            changed: list[str] = []
            if self.has_changes:
                names = random.permutation(list(real)).tolist()
                num_deleted = round(DELETED_SHARE * len(names))
                num_changed = round(CHANGED_SHARE * (len(names) - num_deleted))
                changed = names[num_deleted : num_deleted + num_changed]
                real = {name: real[name] for name in names[num_deleted + num_changed :]}
            drawn = draw_paper_boxes(random, num_orders - len(real), list(real.values()))
            arrivals = num_orders * (FIRST_REAL_PERCENT + DAILY_REAL_PERCENT * step) // 100 - len(
                real
            )
            names = [*changed, *islice(ids, arrivals - len(changed))]
            real |= zip(names, drawn, strict=False)
            orders = [Order(name, box) for name, box in real.items()]
            orders += [Order(f"S{n}", box, False) for n, box in enumerate(drawn[arrivals:], 1)]
            shuffled = tuple(map(orders.__getitem__, random.permutation(num_orders).tolist()))
            yield AllocationInstance(self.factories(lead_day, num_orders), shuffled)


SCENARIOS = {
    "fixed": Scenario(has_cut=False, has_changes=False),
    "capacity-cut": Scenario(has_cut=True, has_changes=False),
    "order-changes": Scenario(has_cut=False, has_changes=True),
    "both": Scenario(has_cut=True, has_changes=True),
}
