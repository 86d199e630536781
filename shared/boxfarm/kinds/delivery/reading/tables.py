"""A week from a table of customers, with its fleet and distances from tables or flags."""

from collections.abc import Sequence

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.tables.table import InputTable
from boxfarm.io.uploads import Upload
from boxfarm.kinds.delivery.reading import bearings, fields
from boxfarm.kinds.delivery.reading.days import dates_of
from boxfarm.kinds.delivery.reading.flags import Flags
from boxfarm.kinds.delivery.reading.fleet import read_fleet
from boxfarm.kinds.delivery.reading.orders import Orders
from boxfarm.kinds.delivery.schema import (
    MAX_CUSTOMERS,
    MAX_DAYS,
    DeliveryDay,
    DeliveryDepot,
    DeliveryInstance,
)
from boxfarm.kinds.routing.reading.flags import Units
from boxfarm.kinds.routing.reading.matrices import RoadTables
from boxfarm.kinds.routing.reading.tables import (
    DEPOT,
    Sources,
    load_cells,
    load_unit,
    site_ids,
    spare_depot,
)
from boxfarm.kinds.routing.reading.vehicles import holds_fleet


class Tables:
    """Those of one job. ``main`` is None if only its history is in tables."""

    def __init__(self, main: Upload | None, history: Sequence[Upload], flags: Flags) -> None:
        self._flags = flags
        self._sources = sources = Sources(
            flags.extras, fields.FIELDS, "demand=Boxes", fields.MEASURED
        )
        self._customers = self._fleet = self._roads = None
        if main:
            self._customers = self._orders_in(main, "the customers", is_main=True)
            sheets = [sheet for sheet in sources.tables(main) if sheet is not self._customers]
            self._fleet = sources.extra("fleet", holds_fleet, sheets)
            self._roads = RoadTables(sources, sheets)
        if self._fleet:
            self._fleet.take_as("the fleet")
            self._fleet.expect(*bearings.of_fleet(flags))
        past = [self._orders_in(file, "the history") for file in history]
        self._dates = dates_of(list(filter(None, [self._customers, self._fleet, *past])))

    def week(self) -> tuple[DeliveryInstance, Units]:
        table, fleet, roads, flags = self._customers, self._fleet, self._roads, self._flags
        assert table is not None and roads is not None
        capacities = load_cells(fleet, "capacity") if fleet and flags.capacity is None else None
        demands = load_cells(table, "demand")
        units = Units(load=load_unit(demands, capacities), bare_load=demands.unit)
        named = site_ids(fleet, "depot", may_be_blank=True) if fleet and fleet.has("depot") else []
        orders = Orders(table, self._dates, units, named, needs_places=not roads.has_distances)
        table.expect(*bearings.of_customers(table, flags, fleet, has_depots=len(orders.depots) > 1))
        if len(orders.customers) > MAX_CUSTOMERS:
            raise InputError(f"it has over {MAX_CUSTOMERS:,} customers", table.place)
        depots = _depots(orders, flags, needs_place=not roads.has_distances)
        names = [str(depot.id) for depot in depots]
        if fleet and len(depots) == 1 and len(set(named) - {""}) > 1:
            raise InputError(
                "it names several depots; give each a row among the customers", fleet.place
            )
        sites = [str(order.id) for order in orders.customers]
        if not roads.lists(sites) and roads.lists(orders.sites):
            sites = orders.sites
            table.skip(*orders.site_columns, reason="the road tables go by it")
        travel = roads.travel(
            [*names, *sites], units, are_degrees=orders.are_degrees, depots=len(names)
        )
        if fleet and not fleet.height:
            raise InputError("it lists no vehicles", fleet.place)
        by_day = read_fleet(fleet, orders.calendar, flags.extras, units, names) if fleet else {}
        instance = DeliveryInstance(orders.customers, _days(orders, by_day, flags))
        if len(depots) > 1:
            shared = [
                t.count for day in instance.days for t in instance.types_on(day) if t.depot is None
            ]
            if any(shared) or (shared and flags.vehicles):
                table.warn(f"vehicles that name no depot were counted at each of the {len(depots)}")
            return replace(instance, depots=tuple(depots), travel=travel), units
        # One depot keeps the short forms, and with them its flat map.
        return replace(
            instance,
            depot=None if depots[0] == DeliveryDepot() else depots[0],
            distances=travel.distances,
            geographic=travel.geographic,
            travel=replace(travel, distances=None, geographic=False),
        ), units

    def past(self, file: Upload, today: DeliveryInstance, units: Units) -> DeliveryInstance:
        """The days that have orders, each with the fleet of the last day to be planned."""
        table = self._orders_in(file, "the history")
        table.expect(*bearings.of_history())
        load_cells(table, "demand").compare(units.load, "today's loads")
        orders = Orders(table, self._dates, Units(units.distance, load=units.load), is_past=True)
        releases = sorted({each.release for each in orders.customers})
        days = {day: at for at, day in enumerate(releases)}
        customers = tuple(replace(each, release=days[each.release]) for each in orders.customers)
        fleets = today.days[-1:] * len(days)
        return DeliveryInstance(customers, fleets, geographic=orders.are_degrees)

    def warnings(self) -> list[str]:
        """Once all is read. Refuses what should have been, too."""
        if self._customers or {"ignore", "where"} & self._flags.extras.keys():
            self._sources.check_columns()
        else:
            self._sources.check_unread()
        return self._sources.warnings()

    def _orders_in(self, file: Upload, role: str, *, is_main: bool = False) -> InputTable:
        table = self._sources.table(file, fields.holds_customers, "the customers")
        table.take_as(role, is_main=is_main)
        spare_depot(table, "id")
        return table


def _depots(orders: Orders, flags: Flags, *, needs_place: bool) -> list[DeliveryDepot]:
    depots = orders.depots or [DeliveryDepot()]
    if flags.depot:
        if len(depots) > 1:
            raise InputError(f"the table has {len(depots)} depots; move one in its row", "depot")
        x, y = flags.depot[::-1] if orders.are_degrees else flags.depot
        return [replace(depots[0], x=x, y=y)]
    if needs_place and not orders.depots:
        flag = "--depot LATITUDE,LONGITUDE" if orders.are_degrees else "--depot X,Y"
        raise InputError(f"add a row with the id {DEPOT!r}, or {flag}", orders.table.place)
    return depots


def _days(
    orders: Orders, by_day: dict[int | None, DeliveryDay], flags: Flags
) -> tuple[DeliveryDay, ...]:
    """They run to the last release, and on to the last due day unless a forecast takes over."""
    if not by_day:
        if flags.capacity is None:
            cause = "a table of customers needs --fleet FILE, or else --vehicle-capacity N"
            raise InputError(cause, orders.table.place)
        # The flag is applied later, as for any file.
        by_day = {None: DeliveryDay(1)}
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
