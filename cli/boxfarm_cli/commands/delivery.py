"""The commands of delivery routing: `generate` and `simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from boxfarm.errors import InputError
from boxfarm.io.files import RESULT_EXTENSIONS, write_atomically
from boxfarm_cli.commands import arguments as shared
from boxfarm_cli.commands.generate import write_generated
from boxfarm_cli.dispatch import extras_given
from boxfarm_cli.output.files import check_writable
from boxfarm_cli.output.text import columns, note, say


def generate(
    customers: Annotated[int, Option(metavar="N", help="In all.")] = 250,
    days: Annotated[int, Option(metavar="N")] = 5,
    past_days: Annotated[int, Option(metavar="N", help="Of history.")] = 0,
    seed: shared.InstanceSeed = 0,
    out: shared.InstanceOut = None,
) -> None:
    """Write a seeded week of deliveries."""
    write_generated("delivery", out, customers=customers, days=days, past_days=past_days, seed=seed)


def simulate(
    context: Context,
    inputs: Annotated[list[Path], Argument(metavar="INPUT...", help="The week, as for `solve`.")],
    portfolio: shared.Portfolio = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each day.")] = 10,
    seed: shared.Seed = None,
    iterations: shared.Iterations = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A .json, .json.gz, .csv, .parquet, .arrow, .xlsx, .html or .geojson file.",
        ),
    ] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Plan deliveries a day at a time, blind to later orders, and compare with same-day."""
    from boxfarm.kinds.delivery.simulation import SimulatedDay
    from boxfarm_cli.commands.inputs import announce, files_among, load
    from boxfarm_worker.solvers.delivery import rolling

    options = shared.race_options(
        portfolio, time_limit=time_limit, seed=seed, iterations=iterations
    )
    extras = extras_given(context)
    job, *others = load(inputs, "delivery", options, extras)
    if others:
        raise InputError(f"these files make {len(others) + 1} weeks; simulate one at a time")
    announce([job])
    instance = job.form
    if out:
        check_writable(out, [*inputs, *files_among(extras)], RESULT_EXTENSIONS)

    def show(day: int, outcome: SimulatedDay) -> None:
        if not as_json:
            note(f"Day {day} costs {outcome.cost:,}; postponed: {len(outcome.postponed):,}.")

    simulation = rolling.simulate(instance, options, show)
    if as_json:
        say(simulation.model_dump_json(ensure_ascii=True))
    else:
        table = simulation.table()
        say(columns([table.columns, *([f"{cell:,}" for cell in row] for row in table.rows)]))
        say("\n".join(simulation.sentences()))
    if out:
        write_atomically(out, simulation.written(job.kind.prepare(instance), out.name))
        if not as_json:
            note(f"Wrote {out}")
