"""What a rolling-horizon simulation reports."""

from typing import Any, Literal

import msgspec
from pydantic import BaseModel, Field

from boxfarm.kinds.delivery import report
from boxfarm.kinds.delivery.problem import Week
from boxfarm.kinds.delivery.serialise import WrittenDay, routes_of
from boxfarm.models.result import Number
from boxfarm.reporting.blocks import Cell, Table, Text
from boxfarm.reporting.table_file import write_table


class SimulatedDay(BaseModel):
    routes: list[list[str]]
    """The customers' ids, in the order of their visits."""
    cost: Number
    """The day's distance and penalties."""
    excess_demand: Number
    """The sum of the vehicles' overloads."""
    postponed: list[str]
    """The orders that were waiting at the end of the day."""
    trips: list[dict[str, Any]] | None = Field(None, exclude_if=lambda trips: trips is None)
    """As in a result."""


class Simulation(BaseModel):
    format: Literal[1] = 1
    """The version of this format."""
    kind: Literal["delivery"] = "delivery"
    """The kind of job."""
    days: list[SimulatedDay]
    """What was driven on each day."""
    extra_day_cost: Number
    """What the orders left after the last day add to the cost of a forecast day."""
    total_cost: Number
    """The days' costs and ``extra_day_cost``."""
    same_day_cost: Number | None
    """That of the best plan found in which no order waits, if any."""
    saving: float | None
    """The fraction of ``same_day_cost`` that is saved. It may be negative."""

    def table(self) -> Table:
        rows: list[list[Cell]] = [
            [
                at,
                len(day.routes),
                sum(map(len, day.routes)),
                len(day.postponed),
                day.excess_demand,
                day.cost,
            ]
            for at, day in enumerate(self.days)
        ]
        return Table("Days", ["Day", "Routes", "Stops", "Postponed", "Excess", "Cost"], rows)

    def sentences(self) -> list[str]:
        total = (
            f"The total cost is {self.total_cost:,}, with an estimated {self.extra_day_cost:,} "
            f"for the orders left after the last day."
        )
        if self.saving is None:
            return [total, "No plan was found in which no order waits."]
        return [
            total,
            f"The same-day plan costs {self.same_day_cost:,}, so the saving is {self.saving:.2%}.",
        ]

    def written(self, week: Week, file_name: str) -> bytes:
        """In the format that the file's extension names."""
        days = routes_of(week, [msgspec.convert(day.model_dump(), WrittenDay) for day in self.days])
        match file_name.lower().rpartition(".")[2]:
            case "csv" | "parquet" | "arrow" as extension:
                return write_table(report.route_sheet(week, days), extension)
            case "geojson":
                return msgspec.json.encode(report.geojson(week, days))
            case "xlsx":
                from boxfarm.reporting.workbook import write_workbook

                summary = Table("", ["Summary"], [[text] for text in self.sentences()])
                sheets = {
                    "Summary": [summary, self.table()],
                    "Routes": [report.route_sheet(week, days)],
                }
                return write_workbook(sheets)
            case "html":
                from boxfarm.reporting.html import write_page

                blocks = [Text("Summary", self.sentences()), *report.maps(week, days), self.table()]
                return write_page("Delivery simulation", blocks)
        return self.model_dump_json().encode()
