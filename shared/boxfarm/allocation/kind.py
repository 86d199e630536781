"""Allocation as a kind of job."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import msgspec
import numpy as np

from boxfarm.allocation import naming, prices, schema, summary, verifier
from boxfarm.allocation.day import Day, Plan
from boxfarm.allocation.feasibility import InfeasibleError, first_plan
from boxfarm.allocation.generate import generate
from boxfarm.allocation.prices import Prices
from boxfarm.allocation.schema import AllocationInstance
from boxfarm.decoding import decode
from boxfarm.kinds import Kind, Scale
from boxfarm.reporting.blocks import Block, Table
from boxfarm.result import Number, Result
from boxfarm.uploads import Extras, Reading, Upload

# `swap` calls `dual` in as soon as it stalls, which is nearly always sooner.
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
    default_portfolio = DEFAULT_PORTFOLIO
    polisher = "ties"

    def read(self, files: Sequence[Upload], extras: Extras) -> list[Reading]:
        from boxfarm.allocation.reading import read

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

    def obstacle(self, day: Day) -> str | None:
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
            "wmape_site": day.deviation(plan) / total if total else None,
            "wmape_global": day.global_deviation() / total if total else None,
            "wmape_bound": bound / total if total and bound is not None else None,
            "total": day.total,
            "moved": day.moved(plan),
        }

    def summarise(self, result: Result) -> list[str]:
        return summary.sentences(result)

    def report(self, day: Day, plan: Plan, result: Result) -> list[Block]:
        from boxfarm.allocation.report import blocks

        return blocks(day, plan, result)

    def tables(self, day: Day, plan: Plan) -> list[Table]:
        from boxfarm.allocation.report import tables

        return tables(day, plan)

    def examples(self) -> Mapping[str, Callable[[], AllocationInstance]]:
        return {
            "An ordinary day of 100,000 orders": partial(generate, "paper", 100_000),
            "A capacity cut": partial(generate, "capacity-cut", 10_000),
            "A shock to eight factories": partial(generate, "network-shock", 20_000),
        }

    def write_solution(self, day: Day, plan: Plan) -> dict[str, Any]:
        return naming.write_plan(day, plan)

    def read_solution(self, day: Day, written: Mapping[str, Any]) -> Plan:
        return naming.read_plan(day, written)

    def write_certificate(self, day: Day, certificate: Prices) -> dict[str, Any]:
        return naming.write_prices(day, certificate)

    def read_certificate(self, day: Day, written: Mapping[str, Any]) -> Prices:
        return naming.read_prices(day, written)


KIND = AllocationKind()
