"""Costed days: how close and how soon, beside HiGHS's LP, and what planning by ingredient saves."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np

from benchmarks import instances
from benchmarks.measuring import command, heading, row, timed
from boxfarm import solve
from boxfarm.io.documents import document_of, read_result
from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.generate import COSTED_SHAPES
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm.kinds.allocation.schema import (
    Allocation,
    AllocationInstance,
    CapacityRange,
    Factory,
    Order,
)
from boxfarm.kinds.allocation.serialise import plan_of
from boxfarm.models.result import Result
from boxfarm.race.checking import check
from boxfarm_worker.milp import highs_child
from boxfarm_worker.solvers.allocation.model import build_model

GENERATED = {
    f"{shape}-{orders // 1000}k": (shape, orders)
    for orders in (10_000, 100_000)
    for shape in COSTED_SHAPES
}
PARTS = ["race", "savings", "lp"]
GAPS = 0.01, 0.005, 0.001
BY_RECIPE_SECONDS = 5


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.ingredients", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="instances; by default generated ones")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--only", default="*", help="instance names, as patterns with commas")
    parser.add_argument("--time-limit", type=float, help="by default, a race ends when it stalls")
    parser.add_argument("--lp-limit", type=float, default=240, help="for HiGHS")
    parser.add_argument("--lp-method", choices=["ipm", "simplex"], default="ipm")
    given = parser.parse_args()
    with TemporaryDirectory(prefix="boxfarm-bench-") as name:
        scratch = Path(name)
        paths = instances.find(given.folder, given.only.split(","), scratch, GENERATED)
        if not paths:
            parser.error("no instance was found")
        if {"race", "savings"}.intersection(given.parts):
            results = races(paths, given.time_limit, scratch / "result.json")
            if "savings" in given.parts:
                savings(results)
        if "lp" in given.parts:
            relaxations(paths, given.lp_method, given.lp_limit)


def races(paths: list[Path], limit: float | None, out: Path) -> dict[Path, Result]:
    times = [f"s to {gap:.1%}" for gap in GAPS]
    heading("Races", "day", "cost", "certified gap", *times, "race s", "peak MB")
    results = {}
    for path in paths:
        cost = command("solve", path, "--out", out, *(["--time-limit", limit] if limit else []))
        result = results[path] = read_result(out.read_bytes())
        bound = check(KIND, KIND.prepare(_instance(path)), result)
        gap = f"{1 - bound / result.objective:.3%}" if bound and result.objective else None
        seconds = *(_seconds_to(result, each) for each in GAPS), result.provenance.seconds
        row([instances.name_of(path), result.objective, gap, *seconds, cost.megabytes])
    return results


def savings(results: dict[Path, Result]) -> None:
    columns = "by recipe", "its status", "units beyond stock", "by ingredient", "saved"
    heading("The cost of the plan", "day", *columns)
    for path, result in results.items():
        instance = _instance(path)
        day = KIND.prepare(instance)
        if not (result.solution and result.objective):
            continue
        ours = KIND.read_solution(day, result.solution)
        plain = solve(_by_recipe(instance, day, ours), time_limit=BY_RECIPE_SECONDS)
        cost = excess = saved = None
        if plain.solution:
            plan = plan_of(day, plain.solution["assignment"])
            cost, excess = day.objective(plan), float(day.excess(plan).sum())
            saved = None if excess else f"{1 - result.objective / cost:.1%}"
        row([instances.name_of(path), cost, plain.status, excess, result.objective, saved])


def relaxations(paths: list[Path], method: str, limit: float) -> None:
    """Of the grouped model. Building it is not timed."""
    heading(f"The LP alone, in HiGHS by {method}", "day", "bound", "seconds")
    for path in paths:
        day = KIND.prepare(_instance(path))
        milp = build_model(day, first_plan(day)).milp.relaxed()
        highs = highspy.Highs()
        for option, value in {"output_flag": False, "solver": method, "time_limit": limit}.items():
            highs.setOptionValue(option, value)
        highs_child.load(highs, milp)
        seconds = timed(highs.run)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            row([instances.name_of(path), highs.getObjectiveValue() + milp.offset, seconds])
        else:
            row([instances.name_of(path), None, f"over {seconds:.0f}"])


def _instance(path: Path) -> AllocationInstance:
    return KIND.parse(document_of(path))


def _seconds_to(result: Result, gap: float) -> float | None:
    for step in result.provenance.timeline:
        if step.objective is not None and (step.bound or 0) >= (1 - gap) * step.objective:
            return step.seconds
    return None


def _by_recipe(costed: AllocationInstance, day: Day, plan: Plan) -> AllocationInstance:
    """The published problem, whose capacities are hard: they allow the loads of ``plan``."""
    ids = [factory.id for factory in costed.factories]
    loads = day.loads(plan)
    low = np.minimum(day.costs.low, loads).tolist()
    high = (np.maximum(day.costs.high, loads) + loads[len(ids) :].sum()).tolist()
    factories = [
        Factory(factory.id, CapacityRange(low[index], high[index]), factory.recipes)
        for index, factory in enumerate(costed.factories)
    ]
    choices = (
        tuple(f for f, is_open in zip(ids, each, strict=False) if is_open) for each in day.eligible
    )
    orders = [
        Order(o.id, o.recipes, o.real, own) for o, own in zip(costed.orders, choices, strict=True)
    ]
    previous = costed.previous and Allocation(costed.previous.counts, costed.previous.assignment)
    return AllocationInstance(tuple(factories), tuple(orders), previous)


if __name__ == "__main__":
    main()
