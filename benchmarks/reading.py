"""Time to read a day from each layout: ``python -m benchmarks.reading``."""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from benchmarks.measuring import heading, row, timed
from boxfarm.io.uploads import Upload
from boxfarm.kinds.reading import read_uploads

LINES = 1_000_000
FACTORIES = Upload("factories.csv", b"factory,capacity,recipes\nF1,25%,1-50\nF2,,\n")


def days() -> Iterator[tuple[str, bytes, bytes | None]]:
    """A title, today's orders and, in one case, yesterday's."""
    random = np.random.default_rng(0)
    numbers = np.arange(LINES)
    lines = pl.DataFrame({"order_id": numbers // 3, "item_id": random.integers(1, 101, LINES)})
    lines = lines.with_columns(order_type=pl.lit("real"))
    yield "CSV, a row for each order line", lines.write_csv().encode(), None
    allocated = lines.with_columns(site=pl.format("F{}", pl.col("order_id") % 2 + 1))
    yield (
        "The same, and as many of yesterday's",
        lines.write_csv().encode(),
        allocated.write_csv().encode(),
    )
    recipes = pl.Series(random.integers(1, 101, (LINES, 3))).arr.to_list().cast(pl.List(pl.String))
    boxes = pl.DataFrame({"Order ID": numbers, "Recipe IDs": recipes.list.join(", ")})
    yield "CSV, a row for each order of three recipes", boxes.write_csv().encode(), None
    lines.write_excel(workbook := io.BytesIO(), column_formats={pl.selectors.all(): "General"})
    yield "xlsx, a row for each order line", workbook.getvalue(), None


def main() -> None:
    heading(f"Reading {LINES:,} rows", "layout", "MB", "seconds")
    for title, orders, previous in days():
        extras = {"factories": [FACTORIES]}
        if previous:
            extras["previous"] = [Upload("previous", previous)]
        read = partial(read_uploads, [Upload("orders", orders)], None, extras)
        row([title, (len(orders) + len(previous or b"")) / 1e6, timed(read)])


if __name__ == "__main__":
    main()
