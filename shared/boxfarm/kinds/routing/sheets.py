"""What the route sheets of all kinds share."""

from boxfarm.kinds.routing.roads import Roads, clock_time
from boxfarm.reporting.blocks import Table


def with_clock(table: Table, column: str, roads: Roads, name: str = "clock") -> Table:
    """Where times are minutes of the day, with that column once more as a driver reads it."""
    if not roads.is_clock:
        return table
    at = list(table.columns).index(column)
    rows = [
        [*row, clock_time(time) if isinstance(time := row[at], int | float) else None]
        for row in table.rows
    ]
    return Table(table.title, [*table.columns, name], rows)
