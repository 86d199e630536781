"""The commands that deliveries add to `boxfarm`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from boxfarm.delivery import generate as generator
from boxfarm.delivery.kind import KIND
from boxfarm.delivery.schema import MAX_CUSTOMERS, MAX_DAYS
from boxfarm.delivery.simulation import EXTENSIONS, SimulatedDay
from boxfarm.errors import InputError
from boxfarm.terminal import ExtraFlags, Terminal

Seed = Annotated[int, Option(metavar="N")]


def generate(
    *,
    terminal: Terminal,
    customers: Annotated[int, Option(metavar="N", min=1, max=MAX_CUSTOMERS, help="In all.")] = 250,
    days: Annotated[int, Option(metavar="N", min=1, max=MAX_DAYS)] = 5,
    past_days: Annotated[int, Option(metavar="N", min=0, max=MAX_DAYS, help="Of history.")] = 0,
    seed: Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .json or .json.gz; default standard output.")
    ] = None,
) -> None:
    """Write a seeded week of deliveries."""
    terminal.write_instance(generator.generate(customers, days, seed, past_days), out)


def simulate(
    inputs: Annotated[list[Path], Argument(metavar="INPUT...", help="The week, as for `solve`.")],
    *,
    terminal: Terminal,
    extras: ExtraFlags,
    portfolio: Annotated[str | None, Option(metavar="a,b", help="The solvers.")] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each day.")] = 10,
    seed: Seed = 0,
    iterations: Annotated[int | None, Option(metavar="N", help="As for `solve`.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .json, .json.gz, .csv, .xlsx or .html file.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON and nothing else.")] = False,
) -> None:
    """Plan deliveries a day at a time, blind to later orders, and compare with same-day."""
    from boxfarm_worker.delivery import rolling

    options = terminal.options(portfolio, time_limit=time_limit, seed=seed, iterations=iterations)
    reading, *others = terminal.read(inputs, extras)
    if others:
        raise InputError(f"these files make {len(others) + 1} weeks; simulate one at a time")
    if out:
        terminal.check_out(out, EXTENSIONS)
    instance = KIND.parse(reading.document)

    def show(day: int, outcome: SimulatedDay) -> None:
        if not as_json:
            terminal.note(
                f"Day {day} costs {outcome.cost:,}; postponed: {len(outcome.postponed):,}."
            )

    simulation = rolling.simulate(instance, options, show)
    if as_json:
        terminal.say(simulation.model_dump_json(ensure_ascii=True))
    else:
        table = simulation.table()
        terminal.say(
            terminal.columns([table.columns, *([f"{c:,}" for c in r] for r in table.rows)])
        )
        terminal.say("\n".join(simulation.sentences()))
    if out:
        terminal.write(out, simulation.written(KIND.prepare(instance), out.name))
        if not as_json:
            terminal.note(f"Wrote {out}")
