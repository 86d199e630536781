"""What is remembered of each planned day, and how the horizon is judged."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple, Self

from msgspec import Struct

from boxfarm.kinds.allocation.schema import AllocationInstance, Counts
from boxfarm.models.result import Result


class PlannedDay(Struct):
    lead_day: int
    orders: int
    real: int
    counts: Counts
    status: str
    wmape_site: float | None = None
    wmape_global: float | None = None
    wmape_bound: float | None = None
    moved: int = 0
    seconds: float = 0

    @classmethod
    def of(cls, lead_day: int, posed: AllocationInstance, result: Result) -> Self:
        names = "wmape_site", "wmape_global", "wmape_bound", "moved"
        return cls(
            lead_day,
            len(posed.orders),
            sum(order.real for order in posed.orders),
            (result.solution or {})["counts"],
            result.status,
            seconds=result.provenance.seconds,
            **{name: result.metrics[name] for name in names},
        )


class Distance(NamedTuple):
    """WMAPE of one day's plan against the last day's."""

    site: float
    overall: float


class Verdict(NamedTuple):
    """An area is the sum of the days' distances, as in the dissertation's Table 5.5."""

    distances: list[Distance]
    mean_site: float | None
    mean_global: float | None
    area_site: float
    area_global: float


def judge(days: Sequence[PlannedDay]) -> Verdict:
    distances = [_distance(day.counts, days[-1].counts) for day in days]
    return Verdict(
        distances,
        mean([day.wmape_site for day in days]),
        mean([day.wmape_global for day in days]),
        sum(distance.site for distance in distances),
        sum(distance.overall for distance in distances),
    )


def mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _distance(counts: Counts, last: Counts) -> Distance:
    by_cell: Counter[tuple[str, str]] = Counter()
    by_recipe: Counter[str] = Counter()
    for table, sign in (counts, 1), (last, -1):
        for factory, made in table.items():
            for recipe, count in made.items():
                by_cell[factory, recipe] += sign * count
                by_recipe[recipe] += sign * count
    total = max(1, sum(sum(made.values()) for made in last.values()))
    return Distance(*(sum(map(abs, each.values())) / total for each in (by_cell, by_recipe)))
