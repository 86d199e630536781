"""What a kind can show. All text in a block is plain; each output escapes it in its own way.

A block is drawn by the file in ``templates`` that bears its name in lower case.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

Cell = str | int | float | bool | None
Point = tuple[float, float]


@dataclass(frozen=True)
class Text:
    title: str
    sentences: Sequence[str]
    is_warning: bool = False


@dataclass(frozen=True)
class Headline:
    """The finding that a report opens with, and what bears it out."""

    title: str
    sentences: Sequence[str]


@dataclass(frozen=True)
class Figures:
    """Headline values, as (label, formatted value)."""

    title: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    decimals: Mapping[str, int] = field(default_factory=dict)
    """By column: how many its numbers are shown with. The numbers themselves are not rounded."""
    note: str = ""
    """Shown above the table on a page, such as where the rest of it is."""


@dataclass(frozen=True)
class Bar:
    label: str
    parts: Sequence[float]
    note: str = ""


@dataclass(frozen=True)
class StackedBars:
    title: str
    part_names: Sequence[str]
    bars: Sequence[Bar]
    decimals: int | None = None
    """How many the parts are shown with, if they are amounts."""


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[Point]


@dataclass(frozen=True)
class LineChart:
    """The x axis runs from the first point to the last, so it may count down."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    is_stepped: bool = False
    """For a record over time: x starts at 0, and each value holds until the next."""
    starts_at_zero: bool = False
    """Whether y does, so that the distance between two lines is not overstated."""


@dataclass(frozen=True)
class Lane:
    label: str
    spans: Sequence[tuple[float, float]]
    """The start and end of each turn, in seconds."""
    marks: Sequence[float]
    """The seconds at which to draw a mark."""
    note: str
    is_leading: bool = False
    """Whether it stands out, as the winner's does."""


@dataclass(frozen=True)
class Lanes:
    """Who was at work when, from 0 to ``seconds``."""

    title: str
    seconds: float
    mark_name: str
    lanes: Sequence[Lane]


@dataclass(frozen=True)
class Tour:
    label: str
    stops: Sequence[Point]
    """In order, without the depot."""
    depot: Point | None = None
    """Its own, if the map has several."""


@dataclass(frozen=True)
class RouteMap:
    """Tours from a depot, to scale and with north up."""

    title: str
    depot: Point
    tours: Sequence[Tour]
    marked: Sequence[Point] = ()
    """Places to ring, which ``mark_name`` explains."""
    mark_name: str = ""
    frame: Sequence[Point] = ()
    """Other places to keep in view, so that several maps can share one scale."""


Block = Text | Headline | Figures | Table | StackedBars | LineChart | Lanes | RouteMap
