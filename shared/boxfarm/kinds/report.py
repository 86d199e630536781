"""A result beside its instance, in each of the forms that people read."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, cast

import msgspec

from boxfarm.errors import BoxfarmError, InputError, unknown_name
from boxfarm.io.documents import write_result
from boxfarm.io.files import JSON_EXTENSIONS
from boxfarm.io.loaded import LoadedInstance
from boxfarm.kinds.base import AnyKind
from boxfarm.kinds.registry import kind_named
from boxfarm.models.result import BestEffort, Number, Progress, Result, Status, held_solution
from boxfarm.reporting.blocks import Block, Cell, StackedBars, Table, Text
from boxfarm.reporting.race import STALLED, TRY_BEST_EFFORT, race_blocks, warning_blocks
from boxfarm.reporting.table_file import write_table

Format = Literal["csv", "parquet", "arrow", "xlsx", "html", "geojson"]
Answered = bytes | LoadedInstance
"""The instance that a result answers, as JSON or already loaded."""


def file_content(result: Result, instance: Callable[[], Answered], file_name: str) -> bytes:
    """The result in the format of the name's extension. JSON needs no ``instance``."""
    if (name := file_name.lower()).endswith(JSON_EXTENSIONS):
        return write_result(result)
    return Report(result, instance()).write(cast(Format, name.rpartition(".")[2]))


def advice(kind: AnyKind, status: Status, effort: BestEffort | None) -> list[str]:
    """What to say after the reason why a job has no solution."""
    return [TRY_BEST_EFFORT] if status == "infeasible" and kind.leniency and not effort else []


class Report:
    def __init__(self, result: Result, instance: Answered) -> None:
        self._result, self._instance = result, instance
        self._kind = kind_named(result.kind)

    def write(self, form: Format) -> bytes:
        """Raises BoxfarmError if the result does not fit the format."""
        if form == "xlsx":
            return self._workbook()
        if form == "geojson":
            self._require_solution()
            return msgspec.json.encode(self._kind.geojson(self._problem, self._solution))
        return self._page() if form == "html" else write_table(self.table(), form)

    def table(self, title: str | None = None) -> Table:
        """By default the first, which is the CSV."""
        self._require_solution()
        tables = {table.title: table for table in self._tables()}
        if title is not None and str(title) not in tables:
            raise InputError(unknown_name("table", str(title), tables), "table")
        return tables[title or next(iter(tables))]

    def solution_blocks(self) -> list[Block]:
        if held_solution(self._result) is None:
            return []
        blocks = self._kind.report(self._problem, self._solution, self._result)
        summary = Text("Summary", self._kind.summarise(self._result))
        # A kind with a long report may place the summary itself.
        return blocks if summary in blocks else [*blocks, summary]

    @cached_property
    def _problem(self) -> Any:
        kind, instance = self._kind, self._instance
        problem = kind.prepare(
            instance.compact
            if isinstance(instance, LoadedInstance)
            else kind.parse_compact(instance)
        )
        is_lenient = self._result.best_effort is not None
        return kind.leniency.lenient(problem) if is_lenient and kind.leniency else problem

    @cached_property
    def _solution(self) -> Any:
        return self._kind.read_solution(self._problem, held_solution(self._result) or {})

    def _require_solution(self) -> None:
        if held_solution(self._result) is None:
            raise BoxfarmError(f"there is no solution to list: {self._result.reason}")

    def _tables(self) -> list[Table]:
        if held_solution(self._result) is None:
            return []
        return self._kind.sheets(self._problem, self._solution, self._result)

    @property
    def _advice(self) -> list[str]:
        result = self._result
        return advice(self._kind, result.status, result.best_effort)

    def _page(self) -> bytes:
        from boxfarm.reporting.html import write_page

        race = race_blocks(self._progress(), self._result.status, self._result.reason, self._advice)
        blocks = [*warning_blocks(self._result.warnings), *race, *self.solution_blocks()]
        return write_page(f"{self._kind.name.capitalize()} report", blocks)

    def _workbook(self) -> bytes:
        from boxfarm.reporting.workbook import write_workbook

        sheets = {table.title: [table] for table in self._tables()}
        return write_workbook(
            {"Summary": self._summary(), **sheets, "Provenance": self._provenance()}
        )

    def _summary(self) -> list[Table]:
        result = self._result
        blocks = [*warning_blocks(result.warnings), *self.solution_blocks()]
        facts = result.model_dump(include={"kind", "status", "reason", "objective", "bound"})
        tables = [
            Table(block.title, [block.title], [[sentence] for sentence in block.sentences])
            for block in blocks
            if isinstance(block, Text)
        ]
        if result.provenance.ended_by == "stalled" and result.status == "feasible":
            tables.append(Table("Note", ["Note"], [[STALLED]]))
        if self._advice:
            tables.append(Table("Note", ["Note"], [self._advice]))
        tables.append(_listed("Result", facts | result.metrics))
        for block in blocks:
            if isinstance(block, StackedBars):
                rows: list[list[Cell]] = [[bar.label, *bar.parts, bar.note] for bar in block.bars]
                columns = [block.title, *block.part_names, ""]
                shown = block.decimals
                decimals = {} if shown is None else dict.fromkeys(block.part_names, shown)
                tables.append(Table(block.title, columns, rows, decimals))
        return tables

    def _provenance(self) -> list[Table]:
        provenance = self._result.provenance
        facts = provenance.model_dump()
        entrants = [
            {name: value for name, value in entrant.items() if name != "turns"}
            | {"faults": "; ".join(entrant["faults"]) or None}
            for entrant in facts["entrants"]
        ]
        return [
            _listed("Race", facts),
            *(
                Table("", list(records[0]), [list(record.values()) for record in records])
                for records in (entrants, facts["timeline"])
                if records
            ),
        ]

    def _progress(self) -> Progress:
        result = self._result
        scale = self._kind.scale(self._problem)

        def scaled(value: Number | None) -> float | None:
            return value / scale.divisor if value is not None and scale.divisor else None

        gap = None
        if result.objective is not None and result.bound is not None:
            gap = (result.objective - result.bound) / (abs(result.objective) or 1)
        return Progress(
            **dict(result.provenance),
            objective=result.objective,
            bound=result.bound,
            gap=gap,
            score_name=scale.name,
            score=scaled(result.objective),
            score_bound=scaled(result.bound),
            best_effort=result.best_effort,
        )


def _listed(title: str, facts: dict[str, Any]) -> Table:
    rows = [(name, fact) for name, fact in facts.items() if isinstance(fact, str | int | float)]
    return Table(title, (title, ""), rows)
