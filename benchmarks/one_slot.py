"""On a farm of one slot, the default portfolio against each of its members alone."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measuring import heading, row
from boxfarm import Client, Result, generate
from boxfarm.kinds.registry import kind_named
from boxfarm_cli.supervisor.stack import Stack

CASES: dict[str, tuple[str, str | None, dict[str, Any]]] = {
    "network-shock": ("allocation", "network-shock", {"orders": 100_000}),
    "menu-priced": ("allocation", "menu-priced", {"orders": 10_000}),
    "week": ("delivery", None, {"customers": 1_000}),
    "retail": ("compartments", "retail", {"customers": 100}),
    "classic": ("production", "classic", {"customers": 50, "periods": 6}),
    "outsourcing": ("production", "outsourcing", {"customers": 20}),
    "packaging": ("production", "packaging", {"customers": 8}),
}
"""Each instance's kind, shape and size."""


def compare(client: Client, case: str, limit: float, seed: int) -> None:
    kind, shape, size = CASES[case]
    instance = generate(shape, kind=kind, seed=seed, **size)

    def race(portfolio: list[str] | None) -> Result:
        return client.wait(client.submit(instance, portfolio=portfolio, time_limit=limit))

    together = race(None)
    alone = {solver: race([solver]).objective for solver in kind_named(kind).default_portfolio}
    best, solver = min((value, name) for name, value in alone.items() if value is not None)
    excess = None if together.objective is None else (together.objective - best) / abs(best)
    shown = "no plan" if excess is None else f"{excess:+.2%}"
    row([case, together.objective, together.provenance.winner, solver, best, shown])


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.one_slot", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    with (
        TemporaryDirectory(prefix="boxfarm-bench-") as folder,
        Stack(Path(folder), slots=1) as stack,
        Client(stack.url) as client,
    ):
        heading(
            "One slot", "instance", "default", "won by", "best alone", "its objective", "excess"
        )
        for case in given.cases:
            compare(client, case, given.time_limit, given.seed)


if __name__ == "__main__":
    main()
