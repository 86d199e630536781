"""The commands of production routing: `generate` and `pareto`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from boxfarm.errors import InputError
from boxfarm.io.files import RESULT_EXTENSIONS, write_atomically
from boxfarm_cli.commands import arguments as shared
from boxfarm_cli.commands.generate import write_generated
from boxfarm_cli.output.files import check_writable
from boxfarm_cli.output.text import columns, note, say

MAX_POINTS = 100
FRONT_EXTENSIONS = (".html", ".csv", ".xlsx", ".json")


def generate(
    shape: Annotated[
        str,
        Argument(metavar="[SHAPE]", help="classic, outsourcing, packaging, freshness or windows."),
    ] = "classic",
    customers: Annotated[int, Option(metavar="N")] = 10,
    periods: Annotated[int, Option(metavar="N")] = 3,
    products: Annotated[int | None, Option(metavar="N", help="For outsourcing; default 3.")] = None,
    plants: Annotated[int | None, Option(metavar="N", help="For packaging; default 2.")] = None,
    packages: Annotated[int | None, Option(metavar="N", help="For packaging; default 2.")] = None,
    seed: shared.InstanceSeed = 0,
    out: shared.InstanceOut = None,
) -> None:
    """Write a seeded production instance."""
    sizes = {"customers": customers, "periods": periods}
    variant = {"products": products, "plants": plants, "packages": packages}
    write_generated("production", out, shape=shape, seed=seed, **sizes, **variant)


def pareto(
    instance: Annotated[Path, Argument(help="A production instance with a shelf life.")],
    points: Annotated[
        int, Option(metavar="N", min=2, max=MAX_POINTS, help="How many plans, with both ends.")
    ] = 8,
    weights: Annotated[
        list[str] | None,
        Option(metavar="COST,FRESHNESS", help="Pick a compromise; repeatable; default 0.5,0.5."),
    ] = None,
    portfolio: shared.Portfolio = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each plan.")] = 10,
    seed: shared.Seed = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The front: .html with a plot, .csv, .xlsx or .json."),
    ] = None,
    plan: Annotated[
        Path | None, Option(metavar="FILE", help="The first compromise's result, as for solve.")
    ] = None,
    url: shared.Url = None,
    as_json: shared.AsJson = False,
) -> None:
    """Trade a production plan's cost against freshness, on a farm."""
    from boxfarm import Client
    from boxfarm.io.uploads import blaming
    from boxfarm.kinds.production import front_report
    from boxfarm.kinds.production.front import Weights, trace_front
    from boxfarm.kinds.report import file_content
    from boxfarm_cli.commands.inputs import announce, load

    preferences = [Weights.parse(text) for text in weights or ["0.5,0.5"]]
    options = shared.race_options(portfolio, time_limit=time_limit, seed=seed)
    (job,) = load([instance], "production", options, is_for_farm=True)
    announce([job])
    for path, extensions, flag in (
        (out, FRONT_EXTENSIONS, "--out"),
        (plan, RESULT_EXTENSIONS, "--plan"),
    ):
        try:
            if path:
                check_writable(path, [instance], extensions)
        except InputError as error:
            raise InputError(error.cause, flag) from None
    if out and plan and out.resolve() == plan.resolve():
        raise InputError("it names the same file as --out", "--plan")
    with Client(url, patience=5) as client:
        with blaming(job.path):
            front = trace_front(client, job.form, points, options, note)
        if not front.points:
            raise Exit(3 if front.is_infeasible else 1)
        if as_json:
            say(front_report.write(front, preferences, ".json").decode())
        else:
            say(columns(front_report.rows(front, preferences)))
        if out:
            write_atomically(out, front_report.write(front, preferences, out.suffix.lower()))
            note(f"Wrote {out}")
        if plan:
            chosen = front.compromise(preferences[0])[0].job
            content = file_content(
                client.result(chosen), lambda: client.instance(chosen), plan.name
            )
            write_atomically(plan, content)
            note(f"Wrote {plan}")
