"""Production routing as a kind of job."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import msgspec

from boxfarm.io.json import decode
from boxfarm.io.uploads import Extras, Reading, Upload
from boxfarm.kinds.base import Kind, Scale
from boxfarm.kinds.production import (
    construction,
    feasibility,
    reading,
    report,
    serialise,
    summary,
    verifier,
)
from boxfarm.kinds.production.generate import generate
from boxfarm.kinds.production.plan import Plan, money
from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.production.schema import ProductionInstance, Travel
from boxfarm.kinds.routing import doubts
from boxfarm.models.result import Number, Result
from boxfarm.reporting.blocks import Block, Table

DEFAULT_PORTFOLIO = {"anneal": 0, "bound": 1, "highs": 1, "schedules": 2, "hybrid": 4}
"""The seconds after which each is called in. Those that can give a proof come early."""


class ProductionKind(Kind[ProductionInstance, Network, Plan, None]):
    name = "production"
    instance_type = ProductionInstance
    solution_type = Plan
    solvers = ("anneal", "schedules", "three-level", "hybrid", "bound", "highs", "cbc")
    solver_package = "boxfarm_worker.solvers.production.entrants"
    default_portfolio = DEFAULT_PORTFOLIO
    generate = staticmethod(generate)
    has_routes = True

    def read(self, files: Sequence[Upload], extras: Extras) -> list[Reading]:
        return [reading.read(file, extras) for file in files]

    def parse(self, document: bytes) -> ProductionInstance:
        instance = decode(document, ProductionInstance)
        Network.of(instance)
        return instance

    def doubts(self, compact: ProductionInstance) -> list[str]:
        sites = [*compact.plants, *compact.customers]
        names = [str(site.id) for site in sites]
        found = doubts.of_names({"site": names, "product": (each.id for each in compact.products)})
        return found + doubts.of_places(
            names, [(site.x, site.y) for site in sites], compact.travel or Travel()
        )

    def counts(self, compact: ProductionInstance) -> dict[str, int]:
        return {
            "customers": len(compact.customers),
            "plants": len(compact.plants),
            "products": len(compact.products) or 1,
            "periods": compact.periods,
        }

    def prepare(self, instance: ProductionInstance) -> Network:
        return Network.of(instance)

    def scale(self, network: Network) -> Scale:
        return Scale("profit", -1) if network.has_prices else super().scale(network)

    def infeasibility(self, network: Network) -> str | None:
        return feasibility.infeasibility(network)

    def first_solution(self, network: Network) -> Plan | None:
        return construction.first_plan(network)

    def verify(self, network: Network, plan: Plan) -> Number:
        return verifier.verify(network, plan)

    def round_up(self, network: Network, bound: float) -> Number:
        # Objectives are rounded in the same way, which keeps their order.
        return money(bound)

    def copies(self, network: Network) -> dict[str, int]:
        return {"anneal": 1, "schedules": 1, "hybrid": 1}

    def metrics(self, network: Network, plan: Plan, bound: Number | None) -> dict[str, Any]:
        return summary.metrics(network, plan, bound)

    def summarise(self, result: Result) -> list[str]:
        return summary.sentences(result)

    def report(self, network: Network, plan: Plan, result: Result) -> list[Block]:
        return report.blocks(network, plan, result)

    def tables(self, network: Network, plan: Plan) -> list[Table]:
        return report.tables(network, plan)

    def geojson(self, network: Network, plan: Plan) -> dict[str, Any]:
        return report.geojson(network, plan)

    def examples(self) -> Mapping[str, Callable[[], ProductionInstance]]:
        return {
            "One plant and 30 customers over six periods": partial(generate, "classic", 30, 6),
            "Three products that can be bought in": partial(generate, "outsourcing", 8),
            "Two plants, with packages and falling prices": partial(generate, "packaging", 8),
            "Fresh food within time windows": partial(generate, "windows"),
        }

    def write_solution(self, network: Network, plan: Plan) -> dict[str, Any]:
        written: dict[str, Any] = msgspec.to_builtins(serialise.schedule_of(network, plan))
        return written

    def read_solution(self, network: Network, written: Mapping[str, Any]) -> Plan:
        return serialise.read_plan(network, written)


KIND = ProductionKind()
