"""A week from a table of customers, with its fleet and distances from tables or flags."""

from collections.abc import Callable
from typing import TypeVar

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.tables.sources import Sources
from boxfarm.io.tables.table import Column, InputTable
from boxfarm.io.uploads import Upload
from boxfarm.kinds.delivery.reading import fields
from boxfarm.kinds.delivery.reading.days import Calendar, when
from boxfarm.kinds.delivery.reading.flags import Flags, capacity, coordinate, length
from boxfarm.kinds.delivery.schema import (
    MAX_AMOUNT,
    MAX_CUSTOMERS,
    MAX_DAYS,
    DeliveryDay,
    DeliveryDepot,
    DeliveryInstance,
    DeliveryOrder,
)

T = TypeVar("T")

DEPOT = "depot"
"""The id of the depot's row or column, in any case."""


def read_week(file: Upload, flags: Flags, warnings: list[str]) -> DeliveryInstance:
    sources = Sources(flags.extras, fields.FIELDS, "demand=Boxes")
    table = sources.table(file, fields.holds_customers, "the customers")
    sheets = [sheet for sheet in sources.tables(file) if sheet is not table]
    fleet = sources.extra("fleet", fields.holds_fleet, sheets)
    matrix = sources.extra("distances", fields.holds_distances, sheets)
    orders = _Orders(table, needs_places=matrix is None)
    if len(orders.customers) > MAX_CUSTOMERS:
        raise InputError(f"it has over {MAX_CUSTOMERS:,} customers", table.place)
    depot = orders.depot
    if flags.depot:
        depot = DeliveryDepot(*(flags.depot[::-1] if orders.are_degrees else flags.depot))
    if depot is None and matrix is None:
        raise InputError(f"add a row with the id {DEPOT!r}, or give the depot option", table.place)
    instance = DeliveryInstance(
        orders.customers,
        _days(orders, fleet, flags),
        depot,
        _distances(matrix, [str(order.id) for order in orders.customers]) if matrix else None,
        orders.are_degrees,
    )
    sources.check_columns()
    warnings += sources.warnings()
    return instance


def read_past(
    file: Upload, today: DeliveryInstance, flags: Flags, warnings: list[str]
) -> DeliveryInstance:
    """The days that have orders, each with the fleet of the last day to be planned."""
    sources = Sources(flags.extras, fields.FIELDS, "demand=Boxes")
    orders = _Orders(sources.table(file, fields.holds_customers, "the customers"), is_past=True)
    days = {day: at for at, day in enumerate(sorted({each.release for each in orders.customers}))}
    customers = tuple(replace(each, release=days[each.release]) for each in orders.customers)
    warnings += sources.warnings()
    return DeliveryInstance(customers, today.days[-1:] * len(days), geographic=orders.are_degrees)


class _Orders:
    """The customers, depot and calendar of one table. With ``is_past``, ids may repeat."""

    def __init__(
        self, table: InputTable, *, needs_places: bool = True, is_past: bool = False
    ) -> None:
        self.table = table
        self.are_degrees = table.has("latitude", "longitude") and not table.has("x", "y")
        ids = table.ids("id").to_list()
        demands = table.whole_numbers("demand", MAX_AMOUNT).to_list()
        axes = ("longitude", "latitude") if self.are_degrees else ("x", "y")
        xs, ys = (
            _filled(table, axis, coordinate)
            if needs_places or table.has(axis)
            else [None] * len(ids)
            for axis in axes
        )
        self.calendar = Calendar(_optional(table, "release", when, len(ids)))
        releases = _optional(table, "release", self.calendar.day, len(ids))
        dues = _optional(table, "due", self.calendar.day, len(ids))
        self.depot: DeliveryDepot | None = None
        rows: dict[str, int] = {}
        customers = []
        for row, (name, demand, x, y, release, due) in enumerate(
            zip(ids, demands, xs, ys, releases, dues, strict=True)
        ):
            name = DEPOT if name.casefold() == DEPOT else name
            if (first := rows.setdefault(name, row)) != row and not is_past:
                raise table.fault(row, f"{name!r} is also in row {table.row_number(first)}", "id")
            if self.are_degrees and (abs(x or 0) > 180 or abs(y or 0) > 90):
                raise table.fault(row, f"there is no place at latitude {y:g} and longitude {x:g}")
            if name == DEPOT:
                self.depot = None if x is None or y is None else DeliveryDepot(x, y)
                continue
            if demand is None or (release is None and table.has("release")):
                raise table.fault(row, "it is blank", "demand" if demand is None else "release")
            customers.append(DeliveryOrder(name, demand, x, y, release or 0, due))
            if not is_past:
                self._check_days(row, customers[-1])
        self.customers = tuple(customers)

    def _check_days(self, row: int, order: DeliveryOrder) -> None:
        label = self.calendar.label
        if order.release >= MAX_DAYS:
            cause = f"{label(order.release)} is over {MAX_DAYS - 1} days after {label(0)}"
            raise self.table.fault(row, cause, "release")
        if order.last_day < order.release:
            cause = (
                f"customer {order.id!r} is due on {label(order.last_day)}, "
                f"before its release on {label(order.release)}"
            )
            raise self.table.fault(row, cause, "due")


def _days(orders: _Orders, fleet: InputTable | None, flags: Flags) -> tuple[DeliveryDay, ...]:
    """They run to the last release, and on to the last due day unless a forecast takes over."""
    by_day = _fleets(fleet, orders.calendar, flags) if fleet else {}
    if not by_day:
        if flags.capacity is None:
            cause = "a table of customers needs the fleet option, or else vehicle_capacity"
            raise InputError(cause, orders.table.place)
        by_day = {None: DeliveryDay(flags.capacity)}
    ends = [order.release for order in orders.customers]
    if "history" not in flags.extras:
        listed = MAX_DAYS - 1 if None in by_day else max(day or 0 for day in by_day)
        dues = [order.due for order in orders.customers if order.due is not None]
        ends += [min(due, listed) for due in dues] + [day for day in by_day if day is not None]
    closed = replace(next(iter(by_day.values())), vehicles=0)
    return tuple(
        replace(by_day.get(day, by_day.get(None, closed)), name=orders.calendar.name(day))
        for day in range(min(MAX_DAYS, max(ends, default=0) + 1))
    )


def _fleets(table: InputTable, calendar: Calendar, flags: Flags) -> dict[int | None, DeliveryDay]:
    """A row without a day stands for every day that has no row."""
    sizes = table.whole_numbers("vehicles", MAX_AMOUNT).to_list()
    has_capacity = table.has("capacity") or flags.capacity is None
    capacities = _filled(table, "capacity", capacity) if has_capacity else [1] * len(sizes)
    limits = _optional(table, "max_length", length, len(sizes))
    by_day: dict[int | None, DeliveryDay] = {}
    for row, day in enumerate(_optional(table, "release", calendar.day, len(sizes))):
        if day in by_day:
            raise table.fault(row, "there is already a row for this day")
        by_day[day] = DeliveryDay(capacities[row], sizes[row], limits[row])
    return by_day


def _distances(table: InputTable, ids: list[str]) -> tuple[tuple[float, ...], ...]:
    """The first column says from where, and the header to where."""
    rows = _positions(table, table.ids(0).to_list(), ids, "row")
    columns = _positions(table, table.headers[1:], ids, "column")
    cells = [table.values(column + 1, length) for column in columns]
    for start, row in enumerate(rows):
        for end, column in enumerate(cells):
            if column[row] is None and start != end:
                raise table.fault(row, "it is blank", columns[end] + 1)
    return tuple(tuple(column[row] or 0 for column in cells) for row in rows)


def _positions(table: InputTable, names: list[str], ids: list[str], noun: str) -> list[int]:
    positions: dict[str, int] = {}
    for index, name in enumerate(names):
        if (
            positions.setdefault(DEPOT if name.casefold() == DEPOT else name, index) != index
            and name
        ):
            raise InputError(f"it has two {noun}s for {name!r}", table.place)
    if missing := [name for name in (DEPOT, *ids) if name not in positions]:
        raise InputError(f"it has no {noun} for {missing[0]!r}", table.place)
    return [positions[name] for name in (DEPOT, *ids)]


def _optional(
    table: InputTable, field: str, parse: Callable[[str], T], rows: int
) -> list[T | None]:
    return table.values(field, parse) if table.has(field) else [None] * rows


def _filled(table: InputTable, column: Column, parse: Callable[[str], T]) -> list[T]:
    table.refuse(table.texts(column).is_null(), "it is blank", column)
    return [value for value in table.values(column, parse) if value is not None]
