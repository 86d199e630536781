"""The dissertation's experiments over a horizon (sections 5.2.3 and 5.2.4), seeded."""

from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from boxfarm.kinds.allocation.mixes import PAPER_MENUS, Box, draw_paper_boxes
from boxfarm.kinds.allocation.schema import AllocationInstance, Factory, Order

LEAD_DAYS = range(18, 2, -1)
CUT_DAY = 10
DELETED_SHARE = 0.05
CHANGED_SHARE = 0.30


class Scenario(NamedTuple):
    has_cut: bool
    has_changes: bool

    def factories(self, lead_day: int, num_orders: int) -> tuple[Factory, ...]:
        f1_percent = 25 if not self.has_cut else 30 if lead_day > CUT_DAY else 10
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
            arrivals = num_orders * (10 + 6 * step) // 100 - len(real)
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
