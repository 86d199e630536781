"""Tables 5.2 to 5.4 of the dissertation, with Boxfarm's solvers."""

from pathlib import Path

from benchmarks.measuring import heading, row
from boxfarm import Result, solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.generate import generate

ITERATIONS = {"itps": [500, 1000, 1500, 2000, 2500], "tabu": [100, 500, 1000, 1500, 2000]}
THOUSANDS = [10, 30, 50, 70, 100]


def rerun(folder: Path | None) -> None:
    """On the folder's paper-10k.json.gz and its larger kin, or else on generated days."""
    days = {thousands: _day(folder, thousands) for thousands in THOUSANDS}
    greedy = {size: _wmape(solve(day, portfolio=["greedy"])) for size, day in days.items()}

    heading("Table 5.2", "solver", "iterations", "WMAPE site", "improvement", "seconds")
    for solver, counts in ITERATIONS.items():
        for count in counts:
            result = solve(days[10], portfolio=[solver], iterations=count)
            row([solver, count, *_figures(result, greedy[10])])

    columns = "WMAPE global", "greedy", "solver", "WMAPE site", "improvement", "seconds"
    heading("Tables 5.3 and 5.4", "orders", *columns)
    for thousands, day in days.items():
        for solver in "cbc", "itps", "tabu", "swap":
            result = solve(day, portfolio=[solver])
            limits = f"{result.metrics['wmape_global']:.4f}", f"{greedy[thousands]:.4f}"
            row([f"{thousands},000", *limits, solver, *_figures(result, greedy[thousands])])


def _day(folder: Path | None, thousands: int) -> bytes:
    if folder and (path := folder / f"paper-{thousands}k.json.gz").exists():
        return document_of(path)
    return document_of(generate("paper", 1000 * thousands))


def _wmape(result: Result) -> float:
    return float(result.metrics["wmape_site"])


def _figures(result: Result, greedy: float) -> tuple[str, str, float]:
    return f"{_wmape(result):.4f}", f"{1 - _wmape(result) / greedy:.1%}", result.provenance.seconds
