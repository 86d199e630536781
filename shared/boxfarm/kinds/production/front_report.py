"""A front of cost against freshness, as the terminal and files show it."""

from collections.abc import Sequence
from typing import Any

import msgspec

from boxfarm.kinds.production.front import Front, FrontPoint, Weights
from boxfarm.kinds.production.summary import shown
from boxfarm.models.result import Number
from boxfarm.reporting.blocks import Cell, LineChart, Series, Table

TITLE = "Cost against freshness"


def rows(front: Front, preferences: Sequence[Weights]) -> list[Sequence[str]]:
    table = _table(front, preferences)

    def text(cell: Any, column: str) -> str:
        if column == "mean age":
            return f"{cell:.3f}"
        return "-" if cell is None else cell if isinstance(cell, str) else shown(cell)

    return [table.columns, *(list(map(text, row, table.columns)) for row in table.rows)]


def write(front: Front, preferences: Sequence[Weights], extension: str) -> bytes:
    from boxfarm.reporting.csv_file import write_csv
    from boxfarm.reporting.html import write_page
    from boxfarm.reporting.workbook import write_workbook

    table = _table(front, preferences)
    if extension == ".html":
        return write_page(TITLE, [_plot(front, preferences), table])
    if extension == ".xlsx":
        return write_workbook({table.title: [table]})
    if extension == ".csv":
        return write_csv(table)
    compromises = [
        {"weights": weights._asdict(), "job": point.job, "membership": round(membership, 6)}
        for weights in preferences
        for point, membership in [front.compromise(weights)]
    ]
    points = [point._asdict() for point in front.points]
    return msgspec.json.encode({"format": 1, "points": points, "compromises": compromises})


def _table(front: Front, preferences: Sequence[Weights]) -> Table:
    picks = [(weights, *front.compromise(weights)) for weights in preferences]

    def row(point: FrontPoint) -> list[Cell]:
        chosen = [
            f"{_name(w)} (membership {score:.2f})" for w, pick, score in picks if pick == point
        ]
        bound = None if point.bound is None else _signed(front, point.bound)
        return [
            _signed(front, point.objective),
            point.mean_age,
            bound,
            point.job,
            "; ".join(chosen),
        ]

    columns = _measure(front), "mean age", "bound", "job", "compromise for"
    return Table("Front", columns, [row(point) for point in front.points])


def _plot(front: Front, preferences: Sequence[Weights]) -> LineChart:
    def series(name: str, points: Sequence[FrontPoint]) -> Series:
        return Series(name, [(float(p.mean_age), _signed(front, p.objective)) for p in points])

    picks = [series(_name(each), [front.compromise(each)[0]]) for each in preferences]
    lines = [series("front", front.points[::-1]), *picks]
    return LineChart(TITLE, "mean age, in periods", _measure(front), lines)


def _measure(front: Front) -> str:
    return "profit" if front.has_prices else "cost"


def _signed(front: Front, objective: Number) -> Number:
    return -objective if front.has_prices else objective


def _name(weights: Weights) -> str:
    return f"weights {weights.cost:.2g},{weights.freshness:.2g}"
