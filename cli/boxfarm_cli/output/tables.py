"""A horizon's tables on standard output."""

import json

from boxfarm.reporting.blocks import Cell, Table
from boxfarm_cli.output.text import columns, say


def print_table(table: Table) -> None:
    header = [column.replace("_", " ") for column in table.columns]
    say("\n" + columns([header, *([_text(cell) for cell in row] for row in table.rows)]) + "\n")


def as_records(table: Table) -> list[dict[str, Cell]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def print_json(value: object) -> None:
    print(json.dumps(value), flush=True)


def _text(cell: Cell) -> str:
    return "-" if cell is None else f"{cell:.4f}" if isinstance(cell, float) else str(cell)
