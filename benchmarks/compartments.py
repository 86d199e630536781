"""Multi-compartment routing: gaps on Solomon's instances, the load heuristic, and a retail day."""

import argparse
import csv
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.measuring import heading, row
from boxfarm import Result, read_instance, solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.compartments import generate
from boxfarm.kinds.compartments.consolidation import per_product_orders
from boxfarm.kinds.compartments.kind import KIND
from boxfarm.kinds.compartments.problem import Dispatch, Integers
from boxfarm.kinds.compartments.verifier import load_faults
from boxfarm.race.checking import check
from boxfarm_worker.milp import HIGHS, SolverProcess
from boxfarm_worker.solvers.compartments.loading.exact import UndecidedError, assign_exactly
from boxfarm_worker.solvers.compartments.loading.loader import Loader

BASES = "RC207", "C102", "R205"
"""Those on which the thesis tests its load heuristic."""
MIXING_ITERATIONS = 100, 300, 1_000, 5_000, 30_000
REFUSALS = 3
"""A lorry takes orders until so many have been refused, and then single suborders likewise."""


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.compartments", description=__doc__)
    parser.add_argument("part", choices=["solomon", "loads", "retail", "mixing"])
    parser.add_argument("folder", nargs="?", type=Path, help="Solomon's files and best-known.csv")
    parser.add_argument("--methods", default="default", help="default or solvers, with commas")
    parser.add_argument("--only", default="*", help="a pattern for the names of Solomon's files")
    parser.add_argument("--time-limit", type=float, help="by default 10, or 60 for retail")
    parser.add_argument("--at-once", type=int, default=1, help="races to run side by side")
    parser.add_argument("--days", type=int, default=1, help="retail instances")
    parser.add_argument("--lorries", type=int, default=10, help="to fill for each family")
    given = parser.parse_args()
    if given.part in ("solomon", "loads") and not given.folder:
        parser.error(f"{given.part} needs the folder")
    methods = given.methods.split(",")
    if given.part == "loads":
        loads(given.folder, given.lorries)
        return
    with ProcessPoolExecutor(given.at_once) as pool:
        if given.part == "retail":
            retail(pool, methods, given.days, given.time_limit or 60)
        if given.part == "mixing":
            mixing(pool, given.days)
        for method in methods if given.part == "solomon" else ():
            solomon(pool, given.folder, given.only, method, given.time_limit or 10)


def race(document: bytes, method: str, limit: float) -> Result:
    result = solve(document, portfolio=None if method == "default" else [method], time_limit=limit)
    check(KIND, KIND.prepare(KIND.parse(document)), result)
    return result


def solomon(pool: ProcessPoolExecutor, folder: Path, only: str, method: str, limit: float) -> None:
    with (folder / "best-known.csv").open() as file:
        known = {line["instance"]: float(line["cost"]) for line in csv.DictReader(file)}
    paths = sorted(folder.glob(f"{only}.vrp"))
    results = pool.map(partial(race, method=method, limit=limit), map(_document, paths))
    heading(f"Solomon, {method}", "instance", "distance", "best known", "gap, %", "winner")
    gaps = []
    for path, result in zip(paths, results, strict=True):
        gaps.append(100 * ((result.objective or 0) / known[path.stem] - 1))
        figures = str(result.objective), str(known[path.stem]), f"{gaps[-1]:.3f}"
        row([path.stem, *figures, result.provenance.winner])
    row(["mean", None, None, f"{mean(gaps):.3f}", None])


def retail(pool: ProcessPoolExecutor, methods: list[str], days: int, limit: float) -> None:
    heading("Retail days", "seed", "method", "distance", "visits", "lorries", "seconds", "winner")
    races = {
        (seed, method): pool.submit(race, document_of(generate.retail(seed=seed)), method, limit)
        for method in methods
        for seed in range(days)
    }
    for name, future in races.items():
        result = future.result()
        figures = result.objective, result.metrics["visits"], result.metrics["vehicles"]
        row([*name, *figures, result.provenance.seconds, result.provenance.winner])


def mixing(pool: ProcessPoolExecutor, days: int) -> None:
    """What mixed orders gain over orders of one product, by the length of the search."""
    columns = "iterations", "distance, %", "lorries, %", "visits, %", "fill", "fill, mixed"
    heading("Mixed orders", *columns)
    documents = [document_of(generate.retail(seed=seed)) for seed in range(days)]

    def means(solver: str, iterations: int) -> list[float]:
        run = partial(solve, portfolio=[solver], iterations=iterations, time_limit=600)
        results = list(pool.map(run, documents))
        others = (mean(r.metrics[name] for r in results) for name in ("vehicles", "visits", "fill"))
        return [mean(r.objective or 0 for r in results), *others]

    for iterations in MIXING_ITERATIONS:
        apart, mixed = means("alns", iterations), means("alns-mixed", iterations)
        changes = [f"{100 * (mixed[at] / apart[at] - 1):+.1f}" for at in range(3)]
        row([iterations, *changes, f"{apart[3]:.1%}", f"{mixed[3]:.1%}"])


def loads(folder: Path, lorries: int) -> None:
    bases = [KIND.parse(_document(folder / f"{name}.vrp")) for name in BASES]
    seeds = range(len(generate.FAMILIES))
    sets = {
        "constructed": [
            generate.constructed(bases[seed % len(bases)], generate.FAMILIES[seed], seed)
            for seed in seeds
        ],
        "retail": [generate.retail(seed=seed) for seed in seeds],
    }
    columns = "loads", "packable", "by cliques", "with backtracking", "wrongly", "undecided"
    heading("Load assignment", "instances", "which", *columns)
    with SolverProcess(HIGHS) as highs:
        for name, instances in sets.items():
            tallies: dict[str, Counter[str]] = {"all": Counter(), "fullest": Counter()}
            for seed, instance in enumerate(instances):
                for verdicts in _fillings(Dispatch.of(instance), highs, lorries, seed):
                    tallies["all"].update(sum(verdicts, Counter()))
                    tallies["fullest"].update([each for each in verdicts if each["packable"]][-1])
            for which, tally in tallies.items():
                row([name, which, *(tally[column] for column in columns)])


def _fillings(
    dispatch: Dispatch, highs: SolverProcess, lorries: int, seed: int
) -> Iterator[list[Counter[str]]]:
    """For each lorry, how each load fared that came up as it was filled at random."""
    random, orders = np.random.default_rng(seed), per_product_orders(dispatch)
    loaders = {
        "by cliques": Loader(dispatch, max_backtracks=0),
        "with backtracking": Loader(dispatch),
    }
    for _ in range(lorries):
        load, verdicts = np.zeros(0, np.int64), []
        stock = [orders[index] for index in random.permutation(len(orders))]
        for is_topping_up in False, True:
            refused = 0
            while refused < REFUSALS:
                more = random.choice(stock.pop(), 1) if is_topping_up else stock.pop()
                verdicts.append(_judge(dispatch, loaders, highs, np.concatenate([load, more])))
                if verdicts[-1]["packable"]:
                    load = np.concatenate([load, more])
                else:
                    refused += 1
        yield verdicts


def _judge(
    dispatch: Dispatch, loaders: dict[str, Loader], highs: SolverProcess, load: Integers
) -> Counter[str]:
    verdict = Counter(loads=1)
    for name, loader in loaders.items():
        if assignment := loader.assign(load):
            verdict["wrongly" if any(load_faults(dispatch, load, *assignment)) else name] = 1
    try:
        # An assignment that the verifier accepts is proof enough.
        is_packed = verdict["with backtracking"] or assign_exactly(dispatch, load, highs)
        verdict["packable"] = int(bool(is_packed))
    except UndecidedError:
        verdict["undecided"] = 1
    return verdict


def _document(path: Path) -> bytes:
    return document_of(read_instance(path, kind=KIND.name))


if __name__ == "__main__":
    main()
