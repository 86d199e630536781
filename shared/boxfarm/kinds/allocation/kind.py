"""Allocation as a kind of job."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import msgspec
import numpy as np

from boxfarm.io.json import decode
from boxfarm.io.uploads import Extras, Reading, Upload
from boxfarm.kinds.allocation import prices, schema, serialise, summary, verifier
from boxfarm.kinds.allocation.feasibility import InfeasibleError, first_plan
from boxfarm.kinds.allocation.generate import generate
from boxfarm.kinds.allocation.prices import Prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.schema import AllocationInstance
from boxfarm.kinds.base import Kind, Scale
from boxfarm.kinds.scoring import Scoring
from boxfarm.models.result import Number, Result
from boxfarm.reporting.blocks import Block, Table

# Seconds until each solver joins. `swap` calls `dual` in when it stalls, nearly always sooner.
DEFAULT_PORTFOLIO = {"swap": 0, "dual": 2, "lns": 4, "highs": 20, "cbc": 20}


class AllocationKind(Kind[AllocationInstance, Day, Plan, Prices]):
    name = "allocation"
    instance_type = AllocationInstance
    solution_type = np.ndarray
    certificate_type = Prices
    solvers = (
        "greedy",
        "itps",
        "tabu",
        "swap",
        "dual",
        "lns",
        "highs",
        "cbc",
        "carryover",
        "spread",
    )
    solver_package = "boxfarm_worker.solvers.allocation.entrants"
    default_portfolio = DEFAULT_PORTFOLIO
    generate = staticmethod(generate)
    polisher = "boxfarm_worker.solvers.allocation.polish"

    def read(self, files: Sequence[Upload], extras: Extras) -> list[Reading]:
        from boxfarm.kinds.allocation.reading import read

        return read(files, extras)

    def parse(self, document: bytes) -> AllocationInstance:
        return schema.parse(document)

    def follow(self, document: bytes, earlier: Mapping[str, Any]) -> bytes:
        fields = decode(document, dict[str, msgspec.Raw])
        return msgspec.json.encode({**fields, "previous": earlier})

    def prepare(self, instance: AllocationInstance) -> Day:
        return Day.of(instance)

    def scale(self, day: Day) -> Scale:
        return Scale("WMAPE", 0 if day.is_first else day.total)

    def infeasibility(self, day: Day) -> str | None:
        try:
            first_plan(day)
        except InfeasibleError as error:
            return str(error)
        return None

    def verify(self, day: Day, plan: Plan) -> int:
        return verifier.verify(day, plan)

    def opening_certificate(self, day: Day) -> Prices:
        if day.is_first:
            return Prices(np.zeros(day.yesterday.shape), np.zeros(day.num_factories))
        return prices.opening_prices(day)

    def certify(self, day: Day, certificate: Prices) -> float:
        value = prices.dual_value(day, certificate)
        return min(value, 0) if day.is_first else value

    def round_up(self, day: Day, bound: float) -> int:
        return prices.round_up(day, bound)

    def metrics(self, day: Day, plan: Plan, bound: Number | None) -> dict[str, Any]:
        total = self.scale(day).divisor
        return {
            # The deviation over today's items. All three are None on a first or empty day.
            "wmape_site": day.deviation(plan) / total if total else None,
            # The same with factories ignored.
            "wmape_global": day.global_deviation() / total if total else None,
            # The lower bound over today's items.
            "wmape_bound": bound / total if total and bound is not None else None,
            # Today's items.
            "total": day.total,
            # Real orders that are not at yesterday's factory.
            "moved": day.moved(plan),
        }

    def summarise(self, result: Result) -> list[str]:
        return summary.sentences(result)

    def report(self, day: Day, plan: Plan, result: Result) -> list[Block]:
        from boxfarm.kinds.allocation.report import blocks

        return blocks(day, plan, result)

    def tables(self, day: Day, plan: Plan) -> list[Table]:
        from boxfarm.kinds.allocation.report import tables

        return tables(day, plan)

    def examples(self) -> Mapping[str, Callable[[], AllocationInstance]]:
        return {
            "An ordinary day of 100,000 orders": partial(generate, "paper", 100_000),
            "A capacity cut": partial(generate, "capacity-cut", 10_000),
            "A shock to eight factories": partial(generate, "network-shock", 20_000),
        }

    def score(self, file: Upload, solution: Upload, extras: Extras) -> Scoring:
        from boxfarm.kinds.allocation.scoring import score

        return score(file, solution, extras)

    def write_solution(self, day: Day, plan: Plan) -> dict[str, Any]:
        return serialise.write_plan(day, plan)

    def read_solution(self, day: Day, written: Mapping[str, Any]) -> Plan:
        return serialise.read_plan(day, written)

    def write_certificate(self, day: Day, certificate: Prices) -> dict[str, Any]:
        return serialise.write_prices(day, certificate)

    def read_certificate(self, day: Day, written: Mapping[str, Any]) -> Prices:
        return serialise.read_prices(day, written)


KIND = AllocationKind()
