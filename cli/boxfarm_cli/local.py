"""The commands that need no farm."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from boxfarm.errors import InputError
from boxfarm.registry import DEFAULT_KIND
from boxfarm_cli import arguments as shared
from boxfarm_cli.extras import ExtraFlags, with_extras
from boxfarm_cli.text import figure, say


@with_extras
def solve(
    inputs: shared.Inputs,
    extras: ExtraFlags,
    kind: shared.KindName = None,
    portfolio: shared.Portfolio = None,
    isolated: shared.Isolated = False,
    time_limit: shared.TimeLimit = None,
    gap: shared.Gap = None,
    seed: shared.Seed = None,
    iterations: shared.Iterations = None,
    out: shared.Out = None,
    as_json: shared.AsJson = False,
) -> None:
    """Race the solvers here, with no server. Ctrl-C gives the best so far."""
    import gc

    # Nearly all that is made from here on lives to the end, so collecting would only cost time.
    gc.set_threshold(200_000)

    from boxfarm_cli.display import exit_status, watching
    from boxfarm_cli.inputs import load, result_paths
    from boxfarm_cli.results import deliver
    from boxfarm_worker.local import run_race

    options = shared.race_options(
        portfolio,
        isolated=isolated,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        iterations=iterations,
    )
    jobs = load(inputs, kind, options, extras)
    instances = [job.parse() for job in jobs]
    paths = result_paths(out, jobs, extras)
    statuses = []
    for job, instance, path in zip(jobs, instances, paths, strict=True):
        if len(jobs) > 1 and not as_json:
            say(f"\n{job.path}")
        with watching(is_quiet=as_json) as show:
            result = run_race(job.kind, instance, options, show)
        deliver(result, partial(bytes, job.document), path, as_json=as_json)
        statuses.append(result.status)
        if result.provenance.ended_by == "cancel":
            break
    gc.freeze()
    raise Exit(exit_status(statuses))


@with_extras
def check(
    instance: Annotated[list[Path], Argument(metavar="INSTANCE...")],
    result: Annotated[Path, Argument(metavar="RESULT")],
    extras: ExtraFlags,
) -> None:
    """Verify a result and its certificate against the instance."""
    from boxfarm import checking
    from boxfarm.documents import document_of, read_result
    from boxfarm.errors import VerificationError
    from boxfarm.options import Options
    from boxfarm.uploads import blaming
    from boxfarm_cli.inputs import load

    with blaming(result):
        claimed = read_result(document_of(result))
    job, *others = load(instance, claimed.kind, Options(), extras)
    if others:
        raise InputError(f"these files make {len(others) + 1} jobs, and a result answers one")
    try:
        proven = checking.check(job.kind, job.kind.prepare(job.parse()), claimed)
    except VerificationError as error:
        raise VerificationError(f"{result} does not hold: {error}") from None
    if claimed.status == "infeasible":
        say("Confirmed: the instance is infeasible.")
        return
    say(
        f"Confirmed: the solution keeps every rule, at an objective of {figure(claimed.objective)}."
    )
    if proven is not None:
        proof = "it optimal" if proven == claimed.objective else f"a bound of {figure(proven)}"
        say(f"The certificate proves {proof}.")
    if claimed.bound is not None and (proven is None or proven < claimed.bound):
        say(f"The stated bound of {figure(claimed.bound)} rests on the solver's word.")


def generate(
    shape: Annotated[
        str, Argument(metavar="[SHAPE]", help="paper, capacity-cut, network or network-shock.")
    ] = "paper",
    orders: Annotated[int, Option(metavar="N")] = 10_000,
    factories: Annotated[int | None, Option(metavar="N", help="In a network; default 8.")] = None,
    recipes: Annotated[int | None, Option(metavar="N", help="In a network; default 250.")] = None,
    seed: Annotated[int, Option(metavar="N")] = 0,
    kind: Annotated[str, Option(metavar="K", help="The kind of job.")] = DEFAULT_KIND,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .json or .json.gz; default standard output.")
    ] = None,
) -> None:
    """Write a seeded instance."""
    from boxfarm.allocation import generate as generator
    from boxfarm_cli.outputs import check_writable, write_instance

    if kind != DEFAULT_KIND:
        raise InputError(f"there is no generator for {kind[:60]!r}", "--kind")
    if out:
        check_writable(out)
    try:
        instance = generator.generate(shape, orders, seed, factories, recipes)
    except InputError as error:
        raise (error if error.place == "shape" else shared.as_flag(error)) from None
    write_instance(instance, out)
