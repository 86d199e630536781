"""The commands that production adds: `generate --kind production` and `pareto`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from boxfarm.errors import InputError
from boxfarm.terminal import Terminal

MAX_POINTS = 100
FRONT_EXTENSIONS = (".html", ".csv", ".xlsx", ".json")
PLAN_EXTENSIONS = (*FRONT_EXTENSIONS, ".json.gz")


def generate(
    *,
    shape: Annotated[
        str,
        Argument(metavar="[SHAPE]", help="classic, outsourcing, packaging, freshness or windows."),
    ] = "classic",
    customers: Annotated[int, Option(metavar="N")] = 10,
    periods: Annotated[int, Option(metavar="N")] = 3,
    products: Annotated[int | None, Option(metavar="N", help="For outsourcing; default 3.")] = None,
    plants: Annotated[int | None, Option(metavar="N", help="For packaging; default 2.")] = None,
    packages: Annotated[int | None, Option(metavar="N", help="For packaging; default 2.")] = None,
    seed: Annotated[int, Option(metavar="N")] = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .json or .json.gz; default standard output.")
    ] = None,
    terminal: Terminal,
) -> None:
    """Write a seeded production instance."""
    from boxfarm.production import generate as generator

    try:
        instance = generator.generate(
            shape, customers, periods, seed, products=products, plants=plants, packages=packages
        )
    except InputError as error:
        is_flag = error.place not in ("", "shape")
        raise InputError(error.cause, f"{'--' * is_flag}{error.place}") from None
    terminal.write_instance(instance, out)


def pareto(
    *,
    instance: Annotated[Path, Argument(help="A production instance with a shelf life.")],
    points: Annotated[
        int, Option(metavar="N", min=2, max=MAX_POINTS, help="How many plans, with both ends.")
    ] = 8,
    weights: Annotated[
        list[str] | None,
        Option(metavar="COST,FRESHNESS", help="Pick a compromise; repeatable; default 0.5,0.5."),
    ] = None,
    portfolio: Annotated[
        str | None, Option(metavar="a,b", help="Solvers to start at once, instead of the default.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each plan.")] = 10,
    seed: Annotated[int | None, Option(metavar="N")] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The front: .html with a plot, .csv, .xlsx or .json."),
    ] = None,
    plan: Annotated[
        Path | None, Option(metavar="FILE", help="The first compromise's result, as for solve.")
    ] = None,
    url: Annotated[
        str | None, Option("--url", metavar="URL", help="The farm; default BOXFARM_URL.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON and nothing else.")] = False,
    terminal: Terminal,
) -> None:
    """Trade a production plan's cost against freshness, on a farm."""
    from boxfarm import Client
    from boxfarm.production import front_report
    from boxfarm.production.front import Weights, trace_front
    from boxfarm.production.kind import KIND
    from boxfarm.uploads import blaming

    preferences = [Weights.parse(text) for text in weights or ["0.5,0.5"]]
    options = terminal.options(portfolio, time_limit=time_limit, seed=seed)
    KIND.line_up(options)
    (reading,) = terminal.read([instance], {})
    for path, extensions, flag in (
        (out, FRONT_EXTENSIONS, "--out"),
        (plan, PLAN_EXTENSIONS, "--plan"),
    ):
        try:
            if path:
                terminal.check_out(path, extensions)
        except InputError as error:
            raise InputError(error.cause, flag) from None
    if out and plan and out.resolve() == plan.resolve():
        raise InputError("it names the same file as --out", "--plan")
    with Client(url, patience=5) as client:
        with blaming(reading.name):
            front = trace_front(
                client, KIND.parse(reading.document), points, options, terminal.note
            )
        if not front.points:
            raise Exit(3 if front.is_infeasible else 1)
        if as_json:
            terminal.say(front_report.write(front, preferences, ".json").decode())
        else:
            terminal.say(terminal.columns(front_report.rows(front, preferences)))
        if out:
            terminal.write(out, front_report.write(front, preferences, out.suffix.lower()))
            terminal.note(f"Wrote {out}")
        if plan:
            job = front.compromise(preferences[0])[0].job
            terminal.write(plan, front_report.write_plan(client, job, plan.name.lower()))
            terminal.note(f"Wrote {plan}")
