"""A production plan as the blocks and tables that planners read."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from boxfarm.kinds.production.plan import Plan, closing_stock, costs, money, setups, tidy
from boxfarm.kinds.production.problem import Network, Route
from boxfarm.kinds.production.serialise import Period, schedule_of
from boxfarm.kinds.production.summary import PARTS, shown
from boxfarm.kinds.routing.geojson import MappedRoute, feature_collection
from boxfarm.kinds.routing.roads import flat
from boxfarm.kinds.routing.sheets import with_clock
from boxfarm.models.result import Result
from boxfarm.reporting.blocks import (
    Bar,
    Block,
    Cell,
    Figures,
    LineChart,
    Point,
    RouteMap,
    Series,
    StackedBars,
    Table,
    Tour,
)

MAPS_SHOWN = 24
"""The most maps in a report, each of one period and plant."""
ROWS_SHOWN = 300
"""The most rows of a table in a report."""


def blocks(network: Network, plan: Plan, result: Result) -> list[Block]:
    facts = result.metrics
    names = "profit", "revenue", "cost", *(f"{part}_cost" for part in PARTS), "mean_age", "waste"
    figures = [
        (name.replace("_", " ").capitalize(), shown(facts[name]))
        for name in names
        if facts[name] or name == "cost"
    ]
    totals, schedule = _totals(network, plan), schedule_of(network, plan).periods
    columns = dict(zip(totals.columns, zip(*totals.rows, strict=True), strict=True))
    lines = [
        Series(name, [(at, float(value or 0)) for at, value in enumerate(columns[name], 1)])
        for name in ("made", "delivered", "demand", "plant stock", "customer stock")
    ]
    details = _lots(schedule, "Production", "production"), _routes(schedule)
    return [
        Figures("Plan", figures),
        _costs(network, plan),
        LineChart("Goods by period", "period", "units", lines),
        totals,
        *_maps(network, plan),
        *(_shortened(table) for table in details if table.rows),
    ]


def tables(network: Network, plan: Plan) -> list[Table]:
    schedule = schedule_of(network, plan).periods
    lists = {"Production": "production", "Stock": "stock", "Sales": "sales"}
    if network.goods.can_outsource.any():
        lists["Outsourced"] = "outsourced"
    return [
        with_clock(_deliveries(schedule), "time", network.roads),
        _routes(schedule),
        *(_lots(schedule, title, field) for title, field in lists.items()),
        _totals(network, plan),
    ]


def geojson(network: Network, plan: Plan) -> dict[str, Any]:
    routes, places = [], {name: site for site, name in enumerate(network.site_ids)}
    for at, period in enumerate(schedule_of(network, plan).periods):
        for number, trip in enumerate(period.routes, 1):
            stops = [
                (
                    site,
                    {
                        "quantity": tidy(plan.delivered[at, site].sum()),
                        "start": trip.times and trip.times[index],
                    },
                )
                for index, site in enumerate(map(places.__getitem__, trip.stops))
            ]
            figures = {"vehicle_type": trip.vehicle_type, "load": trip.load, "cost": trip.cost}
            routes.append(
                MappedRoute({"period": at + 1, "route": number}, figures, places[trip.plant], stops)
            )
    return feature_collection(network.points, network.site_ids, routes)


def _deliveries(schedule: Sequence[Period]) -> Table:
    rows: list[Sequence[Cell]] = []
    for at, period in enumerate(schedule, 1):
        drops = {
            site: [(lot.product, lot.age, lot.quantity) for lot in lots]
            for site, lots in groupby(period.deliveries, lambda lot: lot.site)
        }
        for number, trip in enumerate(period.routes, 1):
            for stop, site in enumerate(trip.stops):
                visit = (
                    at,
                    trip.plant,
                    number,
                    stop + 1,
                    site,
                    trip.times[stop] if trip.times else None,
                )
                rows += [(*visit, *drop) for drop in drops.get(site, [(None, None, 0)])]
    columns = "period", "plant", "route", "stop", "customer", "time", "product", "age", "quantity"
    return Table("Deliveries", columns, rows)


def _routes(schedule: Sequence[Period]) -> Table:
    rows = [
        (at, trip.plant, number, trip.load, trip.cost, ", ".join(trip.stops), trip.vehicle_type)
        for at, period in enumerate(schedule, 1)
        for number, trip in enumerate(period.routes, 1)
    ]
    columns = ["period", "plant", "route", "load", "cost", "stops"]
    columns += ["vehicle_type"] * any(row[-1] for row in rows)
    return Table("Routes", columns, [row[: len(columns)] for row in rows])


def _lots(schedule: Sequence[Period], title: str, field: str) -> Table:
    lots = [(at, lot) for at, period in enumerate(schedule, 1) for lot in getattr(period, field)]
    details = [d for d in ("package", "age") if any(getattr(lot, d) is not None for _, lot in lots)]
    fields = "site", "product", *details, "quantity"
    rows = [(at, *(getattr(lot, name) for name in fields)) for at, lot in lots]
    return Table(title, ("period", *fields), rows)


def _totals(network: Network, plan: Plan) -> Table:
    stock, customers = closing_stock(network, plan), network.num_customers
    amounts = {
        "setups": setups(network, plan),
        "made": plan.made,
        **({"outsourced": plan.outsourced} if network.goods.can_outsource.any() else {}),
        "delivered": plan.delivered,
        "demand": network.demand,
        "plant stock": stock[:, customers:],
        "customer stock": stock[:, :customers],
    }
    rows = [
        (period + 1, *(tidy(table[period].sum(), 2) for table in amounts.values()))
        for period in range(network.num_periods)
    ]
    return Table("Periods", ("period", *amounts), rows)


def _costs(network: Network, plan: Plan) -> StackedBars:
    parts = costs(network, plan, closing_stock(network, plan))
    spent = {name: part for name, part in parts.items() if money(part.sum())}
    bars = [
        Bar(f"Period {period + 1}", [money(part[period]) for part in spent.values()])
        for period in range(network.num_periods)
    ]
    return StackedBars("Cost by period", list(spent), bars)


def _maps(network: Network, plan: Plan) -> list[RouteMap]:
    if (drawn := flat(network.travel, network.points)) is None:
        return []
    points: list[Point] = [(x, y) for x, y in drawn.tolist()]
    corners = [(x, y) for x, y in (drawn.min(axis=0), drawn.max(axis=0))]
    groups: dict[tuple[int, int], list[Route]] = {}
    for route in sorted(plan.routes):
        groups.setdefault((route.period, route.plant), []).append(route)

    def tour(route: Route) -> Tour:
        label = ", ".join(network.site_ids[stop] for stop in route.stops)
        return Tour(label, [points[stop] for stop in route.stops])

    return [
        RouteMap(
            f"Period {period + 1}" + f", from {network.plant_id(plant)}" * (network.num_plants > 1),
            points[network.num_customers + plant],
            [tour(route) for route in routes],
            frame=corners,
        )
        for (period, plant), routes in list(groups.items())[:MAPS_SHOWN]
    ]


def _shortened(table: Table) -> Table:
    if len(table.rows) <= ROWS_SHOWN:
        return table
    title = f"{table.title}: the first {ROWS_SHOWN} of {len(table.rows):,}; the workbook has all"
    return Table(title, table.columns, table.rows[:ROWS_SHOWN])
