"""Ids that may stand in one row only."""

import polars as pl

from boxfarm.io.tables.series import has_repeats
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import quoted


def refuse_repeats(table: InputTable, ids: pl.Series, noun: str, advice: str = "") -> None:
    def cause(index: int) -> str:
        first = table.row_number((ids == ids[index]).arg_true()[0])
        return f"{noun} {quoted(ids[index])} is also in row {first}{advice}"

    if has_repeats(ids):
        table.refuse(~ids.is_first_distinct(), cause)
