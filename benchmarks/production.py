"""Production routing on the sets of Archetti and Boudia, and on generated instances.

    python -m benchmarks.production PART [--data FOLDER] [--seconds S] [--portfolio a,b]

The folder holds `prp-archetti` and `prp-boudia`, each with its archives of `.prp` files.
"""

import argparse
import csv
import itertools
import math
import sys
import tarfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measuring import heading, row
from boxfarm import Client, Result
from boxfarm.io.documents import document_of
from boxfarm.io.uploads import Upload
from boxfarm.kinds.production.generate import SHAPES, generate
from boxfarm.kinds.production.kind import KIND
from boxfarm.race.checking import check
from boxfarm_cli.supervisor.stack import Stack

SLOTS = 2
"""Of the farm that is started."""
CLASSES = "base", "dear production", "dear travel", "free holding"
"""Of Archetti's set, in the order of their types."""
TYPES_IN_CLASS = 24
"""The types ABS1 to ABS96 fall evenly into the classes."""
LARGE: list[tuple[str, dict[str, Any]]] = [
    ("outsourcing", {"customers": 50, "products": 6}),
    ("outsourcing", {"customers": 100, "products": 6}),
    ("packaging", {"customers": 50, "plants": 4, "packages": 3}),
    ("windows", {"customers": 200}),
    ("outsourcing", {"customers": 200, "products": 12}),
]
SMALL = {"customers": 6, "periods": 3}
"""The size of the generated instances."""
MILP_SECONDS = 60
"""For the proof of each generated instance."""
HEURISTICS = "three-level", "hybrid", "schedules"

Documents = Mapping[str, bytes]
Batch = Callable[..., dict[str, Result]]


def published(run: Batch, options: argparse.Namespace) -> None:
    with (options.data / "prp-archetti/published-values-sample.csv").open() as file:
        costs = {line["instance"]: int(line["cost"]) for line in csv.DictReader(file)}
    results = run(_archive(options.data, "A_014", costs.__contains__))
    heading("Published values", "instance", "published", "cost", "gap %", "bound", "winner")
    gaps = {name: 100 * (_cost(results[name]) / cost - 1) for name, cost in costs.items()}
    for name, cost in costs.items():
        result = results[name]
        row([name, cost, result.objective, gaps[name], result.bound, result.provenance.winner])
    print(f"\nMean gap: {mean(gaps.values()):.3f}%")


def whole_set(run: Batch, options: argparse.Namespace) -> None:
    turns = itertools.cycle([True, *[False] * (options.every - 1)])
    results = run(_archive(options.data, options.set, lambda _name: next(turns)))
    groups: dict[str, list[Result]] = {}
    for name, result in results.items():
        if name.startswith("A"):
            groups.setdefault(CLASSES[_class_of(name)], []).append(result)
        print(name, result.objective, result.bound, file=sys.stderr)
    heading(
        options.set,
        "class",
        "instances",
        "mean cost",
        "mean gap to the bound, %",
        "latest first plan, s",
    )
    for title, own in (groups | {"all": list(results.values())}).items():
        gap = mean(_gap(each.objective, each.bound) for each in own)
        row([title, len(own), f"{mean(map(_cost, own)):,.0f}", gap, max(map(_first_plan, own))])


def named(run: Batch, options: argparse.Namespace) -> None:
    """One at a time, so each has both slots."""
    documents = _archive(options.data, options.set, options.names.__contains__)
    _gaps({name: run({name: document})[name] for name, document in documents.items()})


def largest(run: Batch, options: argparse.Namespace) -> None:
    """Generated variants at the sizes of Tables 3.3 and 4.3, one at a time."""
    documents = {
        f"{shape} {sizes} {seed}": document_of(generate(shape, periods=6, seed=seed, **sizes))
        for shape, sizes in LARGE
        if shape in (options.shapes or SHAPES) and sizes["customers"] <= options.customers
        for seed in range(options.first_seed, options.first_seed + options.seeds)
    }
    _gaps({name: run({name: document})[name] for name, document in documents.items()})


def variants(run: Batch, options: argparse.Namespace) -> None:
    """Each heuristic alone against the MILP's bound, which is the optimum if it is proven."""
    documents = {
        f"{shape} {seed}": document_of(generate(shape, SMALL["customers"], SMALL["periods"], seed))
        for shape in options.shapes or SHAPES
        for seed in range(options.seeds)
    }
    exact = run(documents, portfolio=["highs"], time_limit=MILP_SECONDS)
    found = [run(documents, portfolio=[name]) for name in HEURISTICS]
    heading("Mean gap in %", "shape", "proven", "MILP seconds", *HEURISTICS)
    for shape in options.shapes or SHAPES:
        names = [name for name in documents if name.startswith(shape)]
        cells = [
            f"{mean(_gap(each[name].objective, exact[name].bound) for name in names):.2f}"
            for each in found
        ]
        proven = sum(exact[name].status == "optimal" for name in names)
        seconds = mean(exact[name].provenance.seconds for name in names)
        row([shape, f"{proven} of {len(names)}", seconds, *cells])


def _gaps(results: Mapping[str, Result]) -> None:
    heading("Results", "instance", "objective", "bound", "gap %", "first plan, s", "winner")
    for name, result in results.items():
        figures = result.objective, result.bound, _gap(result.objective, result.bound)
        row([name, *figures, _first_plan(result), result.provenance.winner])


def _gap(objective: float | None, bound: float | None) -> float:
    """As in the thesis: a share of the smaller, which is the bound on a cost, or the profit."""
    if objective is None or bound is None:
        return math.inf
    return 100 * (objective - bound) / min(abs(objective), abs(bound))


def _first_plan(result: Result) -> float:
    steps = result.provenance.timeline
    return next((step.seconds for step in steps if step.objective is not None), math.inf)


def _cost(result: Result) -> float:
    return float("inf") if result.objective is None else result.objective


def _class_of(name: str) -> int:
    return (int(name.split("_")[2].removeprefix("ABS")) - 1) // TYPES_IN_CLASS


def _archive(data: Path, family: str, is_wanted: Callable[[str], bool]) -> Documents:
    (path,), documents = data.glob(f"prp-*/{family}.tar.gz"), {}
    with tarfile.open(path) as archive:
        for member in archive:
            name = Path(member.name).stem
            if is_wanted(name) and (file := archive.extractfile(member)):
                documents[name] = KIND.read([Upload(member.name, file.read())], {})[0].document
    return documents


@contextmanager
def _farm(options: argparse.Namespace) -> Iterator[Batch]:
    with (
        TemporaryDirectory() as folder,
        Stack(Path(folder), SLOTS) as stack,
        Client(stack.url) as client,
    ):

        def run(documents: Documents, **chosen: Any) -> dict[str, Result]:
            """As one batch, with every plan checked afresh."""
            chosen = {"time_limit": options.seconds, "portfolio": options.portfolio} | chosen
            start = time.perf_counter()
            jobs = client.wait_batch(client.submit_batch(documents.values(), **chosen)).jobs
            print(f"A batch of {len(jobs)} took {time.perf_counter() - start:.0f} s.", flush=True)
            results = dict(zip(documents, map(client.result, jobs), strict=True))
            for name, result in results.items():
                if result.solution:
                    check(KIND, KIND.prepare(KIND.parse(documents[name])), result)
                for entrant in result.provenance.entrants:
                    for fault in entrant.faults:
                        print(f"{name}: {entrant.solver}: {fault}")
            return results

        yield run


def main() -> None:
    parts = {
        "published": published,
        "set": whole_set,
        "named": named,
        "largest": largest,
        "variants": variants,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path, default=Path())
    parser.add_argument("--seconds", type=float, default=20, help="for each instance")
    parser.add_argument("--portfolio", type=lambda names: names.split(","))
    parser.add_argument("--set", default="A_014", help="an archive, such as B_200")
    parser.add_argument("--every", type=int, default=1, help="a sample: one in so many of them")
    parser.add_argument("--names", nargs="+", default=[], help="of instances in it")
    parser.add_argument("--customers", type=int, default=100, help="the most, for `largest`")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    with _farm(options) as run:
        parts[options.part](run, options)


if __name__ == "__main__":
    main()
