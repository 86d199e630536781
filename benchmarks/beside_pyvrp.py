"""The default portfolio beside plain PyVRP: python -m benchmarks.beside_pyvrp KIND FILE...

Each VRPLIB file has its best known solution beside it, as a .sol file. The two run at the same
time, each held to one core.
"""

import argparse
import math
import warnings
from pathlib import Path
from statistics import fmean
from typing import Any

import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.measuring import a_core_each, heading, row
from boxfarm import check, read_instance, solve
from boxfarm.kinds.registry import kind_named
from boxfarm_worker.runtime.loading import warm, warm_ups

ROUNDINGS = {"round": 1, "dimacs": 10, "exact": 1000}
"""PyVRP's names for them, and by what each multiplies a distance."""


def ours(kind: str, file: Path, seconds: float, seed: int, flags: dict[str, Any]) -> float:
    instance = read_instance(file, kind=kind, **flags)
    result = solve(instance, time_limit=seconds, seed=seed)
    if result.objective is None:
        return math.inf
    check(instance, result)
    return result.objective


def plain(file: Path, rounding: str, seconds: float, seed: int, vehicles: int | None) -> float:
    data = pyvrp.read(file, rounding)
    if vehicles:
        data = data.replace(vehicle_types=[data.vehicle_type(0).replace(num_available=vehicles)])
    return pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).cost()


def best_known(file: Path, rounding: str) -> float:
    """From its routes, since the files differ in the scale of the cost that they print."""
    data = pyvrp.read(file, rounding)
    solution = pyvrp.read_solution(file.with_suffix(".sol"), data)
    return pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).cost(solution)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["delivery", "compartments"])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounding", choices=ROUNDINGS, required=True, help="of the set")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--vehicles", type=int)
    given, gaps = parser.parse_args(), []
    warnings.simplefilter("ignore")
    warm(warm_ups(kind := kind_named(given.kind), kind.solvers))
    flags, run = {"vehicles": given.vehicles} if given.vehicles else {}, (given.seconds, given.seed)
    heading(f"Gap in % at {given.seconds:g} s", "Instance", "Boxfarm", "PyVRP")
    with a_core_each() as pool:
        for file in given.files:
            known = best_known(file, given.rounding)
            own = pool.submit(ours, given.kind, file, *run, flags)
            peer = pool.submit(plain, file, given.rounding, *run, given.vehicles)
            costs = own.result() * ROUNDINGS[given.rounding], peer.result()
            gaps.append([100 * (cost / known - 1) for cost in costs])
            row([file.stem, *(f"{gap:.2f}" for gap in gaps[-1])])
    row(["Mean", *(f"{fmean(column):.2f}" for column in zip(*gaps, strict=True))])


if __name__ == "__main__":
    main()
