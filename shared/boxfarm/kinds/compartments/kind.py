"""Multi-compartment routing as a kind of job."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import msgspec

from boxfarm.io.uploads import Extras, Reading, Upload
from boxfarm.kinds.base import Kind, Scale
from boxfarm.kinds.compartments import (
    construction,
    feasibility,
    generate,
    report,
    schema,
    serialise,
    summary,
    verifier,
)
from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm.kinds.compartments.schema import CompartmentsInstance
from boxfarm.kinds.routing import doubts
from boxfarm.models.result import Number, Result
from boxfarm.reporting.blocks import Block, Table

DEFAULT_PORTFOLIO = {"strings": 0, "alns": 0.5, "per-product": 0.5, "alns-mixed": 3}
"""Each entrant, and the seconds after which it is called in."""


class CompartmentsKind(Kind[CompartmentsInstance, Dispatch, Plan, None]):
    name = "compartments"
    instance_type = CompartmentsInstance
    solution_type = Plan
    solvers = ("strings", "alns", "alns-mixed", "per-product")
    solver_package = "boxfarm_worker.solvers.compartments.entrants"
    default_portfolio = DEFAULT_PORTFOLIO
    generate = staticmethod(generate.generate)
    has_routes = True

    def read(self, files: Sequence[Upload], extras: Extras) -> list[Reading]:
        from boxfarm.kinds.compartments.reading import read

        return [read(file, extras) for file in files]

    def parse(self, document: bytes) -> CompartmentsInstance:
        return schema.parse(document)

    def doubts(self, compact: CompartmentsInstance) -> list[str]:
        depot, customers = compact.depot, compact.customers
        held = [each.temperature for own in compact.configurations for each in own.compartments]
        found = doubts.of_names(
            {
                "customer": (each.id for each in customers),
                "product": (each.id for each in compact.products),
                "temperature": [*(each.temperature for each in compact.products), *held],
            }
        )
        places = [(depot.x, depot.y), *((each.x, each.y) for each in customers)]
        names = ["depot", *(str(each.id) for each in customers)]
        hours = [
            (depot.opens, depot.closes, depot.service),
            *((c.opens, c.closes, c.service) for c in customers),
        ]
        found += doubts.of_hours(names, hours, compact.full_travel)
        return found + doubts.of_places(names, places, compact.full_travel)

    def counts(self, compact: CompartmentsInstance) -> dict[str, int]:
        figures = {
            "customers": len(compact.customers),
            "suborders": sum(len(each.suborders) for each in compact.customers),
            "products": len(compact.products),
            "configurations": len(compact.configurations),
        }
        vehicles = compact.fleet and compact.fleet.vehicles
        return figures | ({"vehicles": vehicles} if vehicles else {})

    def prepare(self, instance: CompartmentsInstance) -> Dispatch:
        return Dispatch.of(instance)

    def scale(self, dispatch: Dispatch) -> Scale:
        return Scale("cost" if dispatch.has_costs else "distance", 0)

    def infeasibility(self, dispatch: Dispatch) -> str | None:
        return feasibility.infeasibility(dispatch)

    def first_solution(self, dispatch: Dispatch) -> Plan | None:
        return construction.first_plan(dispatch)

    def verify(self, dispatch: Dispatch, plan: Plan) -> float:
        return verifier.verify(dispatch, plan)

    def copies(self, dispatch: Dispatch) -> dict[str, int]:
        return {"strings": 1, "alns": 1, "alns-mixed": 1}

    def metrics(self, dispatch: Dispatch, plan: Plan, bound: Number | None) -> dict[str, Any]:
        return summary.metrics(dispatch, plan)

    def summarise(self, result: Result) -> list[str]:
        return summary.sentences(result)

    def report(self, dispatch: Dispatch, plan: Plan, result: Result) -> list[Block]:
        return report.blocks(dispatch, plan, result)

    def tables(self, dispatch: Dispatch, plan: Plan) -> list[Table]:
        return report.tables(dispatch, plan)

    def geojson(self, dispatch: Dispatch, plan: Plan) -> dict[str, Any]:
        return report.geojson(dispatch, plan)

    def examples(self) -> Mapping[str, Callable[[], CompartmentsInstance]]:
        return {
            "Lorries with bulkheads for 30 shops": partial(generate.retail, customers=30),
            "A retailer's day of 4,300 suborders": generate.retail,
        }

    def write_solution(self, dispatch: Dispatch, plan: Plan) -> dict[str, Any]:
        written: dict[str, Any] = msgspec.to_builtins(serialise.name_plan(dispatch, plan))
        return written

    def read_solution(self, dispatch: Dispatch, written: Mapping[str, Any]) -> Plan:
        return serialise.read_plan(dispatch, written)


KIND = CompartmentsKind()
