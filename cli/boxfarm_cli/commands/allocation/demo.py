"""`boxfarm demo`: a few generated days through a real farm."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from boxfarm import Client
from boxfarm.errors import BoxfarmError
from boxfarm.kinds.allocation.generate import COSTED_SHAPES, generate
from boxfarm.kinds.allocation.horizon.records import Costed
from boxfarm.reporting.numbers import amount_text, gap_text
from boxfarm.settings import load_settings
from boxfarm_cli.output.race import entrant_rows, watching
from boxfarm_cli.output.text import columns, figure, say
from boxfarm_cli.supervisor.stack import Stack, stop_on_signals


class DemoDay(NamedTuple):
    title: str
    shape: str
    orders: int
    options: dict[str, Any]


# Not `swap`: with no rival's bound to stop it, it would run to the time limit.
RIVALS = ["greedy", "itps", "tabu", "highs", "cbc"]
DAYS = [
    DemoDay("An ordinary day", "paper", 100_000, {}),
    DemoDay("F1 loses two thirds of its capacity", "capacity-cut", 100_000, {}),
    DemoDay("A shock to eight factories", "network-shock", 20_000, {"time_limit": 15}),
    DemoDay(
        "Ingredients, shipping and overtime",
        "menu-priced",
        10_000,
        {"gap": 0.005, "time_limit": 15},
    ),
    DemoDay(
        "Each solver for itself",
        "paper",
        10_000,
        {"portfolio": RIVALS, "isolated": True, "time_limit": 20},
    ),
]


def run_demo(slots: int) -> None:
    stop_on_signals()
    keys = load_settings().api_keys
    rows: list[tuple[str, ...]] = [
        ("day", "orders", "status", "WMAPE", "bound", "cost", "gap", "winner", "seconds")
    ]
    say(f"Starting Redis, the API, Flower and a worker with {slots} slots.")
    with (
        TemporaryDirectory(prefix="boxfarm-demo-") as folder,
        Stack(Path(folder), slots) as stack,
        Client(stack.url, api_key=keys[0].get_secret_value() if keys else None) as client,
    ):
        say(f"The API is at {stack.url} and Flower at {stack.flower_url}")
        rows += [_run(client, day) for day in DAYS]
    say(f"\n{columns(rows)}")
    say("\nThe farm has stopped. `boxfarm up` keeps one running; `boxfarm solve` needs none.")


def _run(client: Client, day: DemoDay) -> tuple[str, ...]:
    say(f"\n{day.title}: {day.orders:,} orders")
    job = client.submit(generate(day.shape, day.orders), **day.options)
    with watching() as show:
        for progress in client.progress(job):
            show(progress)
    result = client.result(job)
    if result.solution is None:
        raise BoxfarmError(f"the job found no solution: {result.reason}")
    say(columns(entrant_rows([each for each in result.provenance.entrants if each.turns])))
    costed = Costed.of(result) if day.shape in COSTED_SHAPES else None
    return (
        day.title,
        f"{day.orders:,}",
        result.status,
        figure(result.metrics["wmape_site"], ".5f"),
        figure(result.metrics["wmape_bound"], ".5f"),
        amount_text(costed.cost) if costed else "-",
        gap_text(costed.gap) if costed and costed.gap is not None else "-",
        result.provenance.winner or "-",
        f"{result.provenance.seconds:.2f}",
    )
