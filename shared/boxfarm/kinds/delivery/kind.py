"""Delivery routing as a kind of job."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from boxfarm.io.documents import document_of
from boxfarm.io.tables.values import listed
from boxfarm.io.uploads import Extras, Reading, Upload
from boxfarm.kinds.base import Kind
from boxfarm.kinds.delivery import (
    carryover,
    construction,
    feasibility,
    report,
    schema,
    serialise,
    summary,
    verifier,
)
from boxfarm.kinds.delivery.generate import generate
from boxfarm.kinds.delivery.problem import MAX_LOAD_DECIMALS, Plan, Week
from boxfarm.kinds.delivery.reading import read
from boxfarm.kinds.delivery.schema import DeliveryDepot, DeliveryInstance, DeliveryOrder
from boxfarm.kinds.routing import doubts
from boxfarm.models.options import Options
from boxfarm.models.result import Number, Result
from boxfarm.reporting.blocks import Block, Table

SAME_DAY_SHARE = 0.15
"""The share of the time that goes to the same-day plan, against which savings are measured."""
DEFAULT_PORTFOLIO = {"strings": 0, "same-day": 0, "highs": 1, "joint": math.inf}
"""The seconds after which each entrant starts. None waits beyond the same-day phase."""
BOUND_TOLERANCE = 1e-4
"""In ticks. Keeps a solver's rounding error from lifting a bound to the next tick."""


class DeliveryKind(Kind[DeliveryInstance, Week, Plan, None]):
    name = "delivery"
    instance_type = DeliveryInstance
    solution_type = Plan
    solvers = ("same-day", "alns", "joint", "strings", "highs", "cbc")
    solver_package = "boxfarm_worker.solvers.delivery.entrants"
    default_portfolio = DEFAULT_PORTFOLIO
    generate = staticmethod(generate)
    has_routes = True

    def line_up(self, options: Options) -> dict[str, float]:
        latest = SAME_DAY_SHARE * options.time_limit
        return {name: min(delay, latest) for name, delay in super().line_up(options).items()}

    def read(self, files: Sequence[Upload], extras: Extras) -> list[Reading]:
        return read(files, extras)

    def parse(self, document: bytes) -> DeliveryInstance:
        return schema.parse(document)

    def doubts(self, compact: DeliveryInstance) -> list[str]:
        found = doubts.of_names({"customer": (each.id for each in compact.customers)})
        sites: list[DeliveryDepot | DeliveryOrder] = [*compact.all_depots, *compact.customers]
        names, places = [str(site.id) for site in sites], [(site.x, site.y) for site in sites]
        hours = [(site.opens, site.closes, site.service) for site in sites]
        found += doubts.of_hours(names, hours, compact.full_travel)
        if fine := [
            str(o.id)
            for o in compact.customers
            if round(o.demand, MAX_LOAD_DECIMALS) != round(o.demand, 12)
        ]:
            found.append(
                f"the demands of {listed(fine, 5)} were rounded up to {MAX_LOAD_DECIMALS} decimals"
            )
        return found + doubts.of_places(names, places, compact.full_travel)

    def counts(self, compact: DeliveryInstance) -> dict[str, int]:
        figures = {
            "orders": len(compact.customers),
            "units of demand": round(sum(each.demand for each in compact.customers)),
            "days": len(compact.days),
        }
        types = [each for day in compact.days for each in compact.types_on(day)]
        if compact.depots:
            figures["depots"] = len(compact.depots)
        elif all(each.count is not None for each in types):
            figures["units of capacity"] = round(sum(t.capacity * (t.count or 0) for t in types))
        if names := {each.id for each in types} - {""}:
            figures["vehicle types"] = len(names)
        return figures | ({"past days": len(compact.history)} if compact.history else {})

    def follow(self, document: bytes, earlier: Mapping[str, Any]) -> bytes:
        orders = carryover.postponed_in(earlier)
        return document_of(carryover.with_orders(self.parse(document), orders))

    def prepare(self, instance: DeliveryInstance) -> Week:
        return Week.of(instance)

    def infeasibility(self, week: Week) -> str | None:
        return feasibility.infeasibility(week)

    def first_solution(self, week: Week) -> Plan | None:
        return construction.first_plan(week)

    def verify(self, week: Week, plan: Plan) -> Number:
        return week.in_units(verifier.verify(week, plan))

    def round_up(self, week: Week, bound: float) -> Number:
        return week.in_units(max(0, math.ceil(week.in_ticks(bound) - BOUND_TOLERANCE)))

    def copies(self, week: Week) -> dict[str, int]:
        return {"strings": 1}

    def metrics(self, week: Week, plan: Plan, bound: Number | None) -> dict[str, Any]:
        return serialise.metrics(week, plan)

    def summarise(self, result: Result) -> list[str]:
        return summary.sentences(result)

    def report(self, week: Week, plan: Plan, result: Result) -> list[Block]:
        return report.blocks(week, plan, result)

    def tables(self, week: Week, plan: Plan) -> list[Table]:
        return report.tables(week, plan)

    def geojson(self, week: Week, plan: Plan) -> dict[str, Any]:
        return report.geojson(week, plan.days)

    def examples(self) -> Mapping[str, Callable[[], DeliveryInstance]]:
        return {
            "A week of 250 orders": generate,
            "Today, with tomorrow forecast": partial(generate, 50, days=1, past_days=20),
            "A week of 2,000 orders": partial(generate, 2_000),
        }

    def write_solution(self, week: Week, plan: Plan) -> dict[str, Any]:
        return serialise.write_plan(week, plan)

    def read_solution(self, week: Week, written: Mapping[str, Any]) -> Plan:
        return serialise.read_plan(week, written)


KIND = DeliveryKind()
