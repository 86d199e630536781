"""The orders, depots and calendar of one table."""

import re
from collections.abc import Collection

from boxfarm.io.tables.dates import Dates
from boxfarm.io.tables.headers import plain
from boxfarm.io.tables.table import InputTable
from boxfarm.io.tables.values import quoted
from boxfarm.kinds.delivery.reading.days import Calendar
from boxfarm.kinds.delivery.schema import MAX_DAYS, DeliveryDepot, DeliveryOrder
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.tables import (
    DEPOT,
    load_cells,
    read_places,
    respelt,
    site_ids,
    sounds_like_a_depot,
)
from boxfarm.kinds.routing.reading.times import read_hours, settle_times, site_fields
from boxfarm.kinds.routing.reading.vehicles import depots_named
from boxfarm.kinds.routing.roads import Hours
from boxfarm.kinds.routing.schema import MAX_AMOUNT

_DATE = re.compile(r"(?<![0-9])(?!1899|1900)[0-9]+[-/.][0-9]+[-/.][0-9]+(?=[ T])")
"""Before a time. A workbook dates a bare time in 1899, or from 24:00 on in 1900."""
_TIME_OF_DAY = re.compile(r"[ T](?!00:00|23:59)[0-9]{1,2}:[0-9]{2}")


class Orders:
    """Loads and coordinates are converted to ``units``, which learns those of places and times.

    ``named`` are ids that another table gives as depots. With ``is_past``, only places, demands and
    days matter.
    """

    def __init__(
        self,
        table: InputTable,
        dates: Dates,
        units: Units,
        named: Collection[str] = (),
        *,
        needs_places: bool = True,
        is_past: bool = False,
    ) -> None:
        self.table, ids = table, site_ids(table, "id")
        demands = load_cells(table, "demand").fractions(units.load)
        places = read_places(table, MAX_AMOUNT, units.distance, are_needed=needs_places)
        self.are_degrees, units.distance = places.are_degrees, places.unit
        if {"ready time", "due date"} <= set(map(plain, table.headers)) and not table.has(
            "closes", "release"
        ):
            # Solomon's names for a window.
            table.assign("closes", *table.positions("due"))
        self.calendar = Calendar(table, dates)
        releases, dues = (
            table.values(field, self.calendar.day) if table.has(field) else [None] * len(ids)
            for field in ("release", "due")
        )
        hours: list[Hours] = [(0, None, 0)] * len(ids) if is_past else self._hours(units)
        bases = self._depot_rows(ids, [not demand for demand in demands], named)
        sites = [site_fields(*each) for each in zip(places.points, hours, strict=True)]
        self.depots = [DeliveryDepot(id=ids[row], **sites[row]) for row in bases]
        homes = depots_named(table, [] if is_past else [ids[row] for row in bases])
        rows: dict[tuple[str, int | None], int] = {}
        customers = []
        for row, (name, demand, release) in enumerate(zip(ids, demands, releases, strict=True)):
            first = rows.setdefault((name, None if row in bases else release), row)
            if first != row and not is_past:
                advice = (
                    "; give each depot an id of its own" if row in bases else ", on the same day"
                )
                raise table.fault(
                    row, f"{name!r} is also in row {table.row_number(first)}{advice}", "id"
                )
            if row in bases:
                continue
            if demand is None or (release is None and table.has("release")):
                raise table.fault(row, "it is blank", "demand" if demand is None else "release")
            timing = {"release": release or 0, "due": dues[row], "depot": homes[row]}
            customers.append(DeliveryOrder(name, demand, **sites[row] | timing))
            if not is_past:
                self._check_days(row, customers[-1])
        self.customers, self._rows = (
            tuple(customers),
            [r for r in range(len(ids)) if r not in bases],
        )

    @property
    def site_columns(self) -> list[int]:
        return [at for at, header in enumerate(self.table.headers) if plain(header) == "customer"]

    @property
    def sites(self) -> list[str]:
        """Each order's customer, where that has a column beside the order's id; else that id."""
        names = self.table.peek([*self.site_columns, *self.table.positions("id")][0])
        return names.fill_null("").gather(self._rows).to_list()

    def _hours(self, units: Units) -> list[Hours]:
        table = self.table
        settle_times(table, is_lenient=True)
        texts = [text for at in table.positions("opens", "closes") for text in table.variety(at)]
        if len({found[0] for text in texts if (found := _DATE.search(text))}) > 1:
            cause = (
                "a window holds on every day, so give the time alone, and days in release and due"
            )
            raise table.fault(0, cause, table.require("opens", "closes"))
        if any(
            _TIME_OF_DAY.search(text) for at in table.positions("due") for text in table.variety(at)
        ):
            header = quoted(table.header("due"))
            table.warn(
                f"only the days in {header} were read; give a latest time of day as `closes`"
            )
        return read_hours(table, units)

    def _depot_rows(self, ids: list[str], is_idle: list[bool], named: Collection[str]) -> list[int]:
        """A row with no demand is a depot if its type or another row says so, or its id does."""
        table, stated = self.table, set(respelt(named, ids))
        for at in table.positions("depot"):
            stated.update(respelt(table.variety(at), ids))
        for at in table.positions("vehicle_type"):
            roles = zip(ids, table.peek(at).fill_null(""), strict=True)
            stated.update(name for name, role in roles if sounds_like_a_depot(role))
        rows = []
        for row, name in enumerate(ids):
            if name == DEPOT or (is_idle[row] and (name in stated or sounds_like_a_depot(name))):
                rows.append(row)
                if name not in stated and DEPOT not in name.casefold():
                    table.warn(f"{quoted(name)} was taken as a depot, as it has no demand")
        return rows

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
