"""The axes of charts. Places are percentages, so a chart fits any width with its text unscaled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from boxfarm.reporting.blocks import LineChart, Point, RouteMap

MAX_STEPS = 6
MAP_SIDE = 1000


@dataclass(frozen=True)
class Axis:
    start: float
    end: float
    step: float | None = None

    @classmethod
    def around(cls, values: Sequence[float]) -> Self:
        """The values' range, widened to round numbers, with the highest first."""
        low, high = min(values, default=0), max(values, default=0)
        if math.isclose(low, high):
            low, high = min(low, 0), max(high * 1.25, 0) or 1
        step = _round_step(high - low)
        return cls(math.ceil(high / step) * step, math.floor(low / step) * step, step)

    def place(self, value: float) -> float:
        span = self.end - self.start
        return round(100 * (value - self.start) / span, 3) if span else 50

    def ticks(self, *, is_whole: bool = False) -> list[tuple[float, str]]:
        """The place and label of each round number on the axis."""
        low, high = sorted((self.start, self.end))
        if low == high:
            return [(50, f"{low:,g}")]
        step = self.step or max(_round_step(high - low), is_whole)
        decimals = max(0, -math.floor(math.log10(step)))
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return [(self.place(n * step), f"{n * step:,.{decimals}f}") for n in multiples]


@dataclass(frozen=True)
class Plot:
    """A line chart laid out, with y running down the page."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    lines: list[list[Point]]
    """The places of each series' points."""

    @classmethod
    def of(cls, chart: LineChart) -> Self:
        xs = [x for series in chart.series for x, _ in series.points] or [0]
        xs += [0] * chart.is_stepped
        counts_down = any(s.points[0][0] > s.points[-1][0] for s in chart.series if s.points)
        across = Axis(max(xs), min(xs)) if counts_down else Axis(min(xs), max(xs))
        ys = [y for series in chart.series for _, y in series.points]
        down = Axis.around(ys + [0] * chart.starts_at_zero)
        return cls(
            across.ticks(is_whole=all(isinstance(x, int) for x in xs)),
            down.ticks(),
            [[(across.place(x), down.place(y)) for x, y in s.points] for s in chart.series],
        )


@dataclass(frozen=True)
class Projection:
    """From a map's coordinates to a drawing whose longer side is ``MAP_SIDE``."""

    west: float
    north: float
    factor: float
    width: int
    height: int

    @classmethod
    def of(cls, chart: RouteMap) -> Self:
        stops = [stop for tour in chart.tours for stop in (*tour.stops, tour.depot or chart.depot)]
        xs, ys = zip(chart.depot, *stops, *chart.marked, *chart.frame, strict=True)
        width, height = max(xs) - min(xs), max(ys) - min(ys)
        factor = MAP_SIDE / max(width, height, 1e-9)
        return cls(min(xs), max(ys), factor, round(width * factor), round(height * factor))

    def place(self, point: Point) -> tuple[int, int]:
        x, y = point
        return round((x - self.west) * self.factor), round((self.north - y) * self.factor)


def _round_step(span: float) -> float:
    power = 10.0 ** math.floor(math.log10(span / MAX_STEPS))
    return next(n * power for n in (1, 2, 5, 10) if span / (n * power) <= MAX_STEPS + 1e-6)
