"""Each day's vehicles, from a table."""

from msgspec.structs import replace

from boxfarm.io.tables.table import InputTable
from boxfarm.io.uploads import Extras
from boxfarm.kinds.delivery.reading.days import Calendar
from boxfarm.kinds.delivery.schema import DeliveryDay
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.vehicles import read_types, told_apart
from boxfarm.kinds.routing.schema import VehicleType


def read_fleet(
    table: InputTable, calendar: Calendar, extras: Extras, units: Units, depots: list[str]
) -> dict[int | None, DeliveryDay]:
    """Rows without a day stand for every day that has none."""
    days = table.values("release", calendar.day) if table.has("release") else [None] * table.height
    by_day: dict[int | None, dict[int, VehicleType]] = {}
    for row, each in enumerate(read_types(table, units, extras, depots)):
        by_day.setdefault(days[row], {})[row] = each
    return {day: _day(table, rows) for day, rows in by_day.items()}


def _day(table: InputTable, rows: dict[int, VehicleType]) -> DeliveryDay:
    first, *others = rows.values()
    limits = {"count": None, "max_length": None, "max_duration": None}
    if others or replace(first, id="", **limits) != VehicleType("", first.capacity):
        return DeliveryDay(vehicle_types=told_apart(table, rows))
    return DeliveryDay(
        first.capacity, first.count, first.max_length, max_duration=first.max_duration
    )
