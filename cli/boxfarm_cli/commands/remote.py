"""The commands that talk to a running farm."""

import sys
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Exit, Option

from boxfarm_cli.commands import arguments as shared
from boxfarm_cli.dispatch import extras_given
from boxfarm_cli.output.text import columns, figure, note, say

if TYPE_CHECKING:
    from boxfarm import Client, JobStatus


def submit(
    context: Context,
    inputs: shared.Inputs,
    kind: shared.KindName = None,
    portfolio: shared.Portfolio = None,
    isolated: shared.Isolated = False,
    time_limit: shared.TimeLimit = None,
    gap: shared.Gap = None,
    seed: shared.Seed = None,
    iterations: shared.Iterations = None,
    priority: Annotated[
        int | None, Option(metavar="0-9", help="Higher goes first; default 5, in a batch 3.")
    ] = None,
    previous_job: Annotated[
        str | None, Option(metavar="ID", help="A finished job whose solution is yesterday's.")
    ] = None,
    out: shared.Out = None,
    url: shared.Url = None,
    wait: Annotated[
        bool, Option("--wait", help="Follow the race and show its result; --out implies it.")
    ] = False,
    as_json: shared.AsJson = False,
) -> None:
    """Queue a job on a farm and print its id. Several inputs make a batch."""
    from boxfarm import Client, InputError
    from boxfarm_cli.commands.inputs import load, result_paths

    options = shared.race_options(
        portfolio,
        isolated=isolated,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        iterations=iterations,
        priority=priority,
    )
    extras = extras_given(context)
    if previous_job and len(inputs) > 1:
        raise InputError("it goes with one input only", "--previous-job")
    if previous_job and "previous" in extras:
        raise InputError("give either this or --previous, not both", "--previous-job")
    loaded = load(inputs, kind, options, extras)
    for each in loaded:
        each.parse()
    paths = result_paths(out, loaded, extras)
    given = options.model_dump(exclude_unset=True)
    with Client(url, patience=5) as client:
        if len(loaded) == 1:
            queued = [client.submit(loaded[0].document, previous=previous_job, **given)]
        else:
            queued = client.submit_batch([each.document for each in loaded], **given).jobs
    if wait or out:
        with Client(url) as client:
            raise Exit(_follow(client, queued, paths, as_json))
    for job in queued:
        print(job.model_dump_json() if as_json else job.id)
    if queued[0].message:
        note(f"Note: {queued[0].message}.")


def jobs(
    limit: Annotated[int, Option(min=1, metavar="N")] = 20,
    url: shared.Url = None,
    as_json: shared.AsJson = False,
) -> None:
    """List the farm's jobs, newest first."""
    with _connect(url) as client:
        listed = list(islice(client.jobs(), limit))
    if as_json:
        print(f"[{','.join(job.model_dump_json() for job in listed)}]")
        return
    header = "id", "submitted", "state", "status", "objective", "bound", "winner", "seconds"
    rows = [
        (
            job.id,
            f"{job.submitted.astimezone():%Y-%m-%d %H:%M:%S}",
            job.state,
            job.status,
            figure(job.objective),
            figure(job.bound),
            job.winner or "-",
            f"{job.seconds:.2f}",
        )
        for job in listed
    ]
    say(columns([header, *rows]))


def status(job: shared.JobId, url: shared.Url = None, as_json: shared.AsJson = False) -> None:
    """Show a job's state, best objective, bound and entrants."""
    with _connect(url) as client:
        _show(client.status(job), as_json)


def result(
    job: shared.JobId,
    out: shared.Out = None,
    url: shared.Url = None,
    as_json: shared.AsJson = False,
) -> None:
    """Fetch a job's result, or the best so far. Into a pipe, it is printed as JSON."""
    from boxfarm_cli.output.files import destinations
    from boxfarm_cli.output.race import exit_status
    from boxfarm_cli.output.results import deliver

    (path,) = destinations(out, [Path(job)])
    with _connect(url) as client:
        fetched = client.result(job)
        as_json = as_json or not (path or sys.stdout.isatty())
        deliver(fetched, partial(client.instance, job), path, as_json=as_json)
    raise Exit(exit_status([fetched.status]))


def cancel(job: shared.JobId, url: shared.Url = None, as_json: shared.AsJson = False) -> None:
    """Stop a job, keeping its best solution."""
    with _connect(url) as client:
        _show(client.cancel(job), as_json)


def delete(job: shared.JobId, url: shared.Url = None) -> None:
    """Remove a job and its result."""
    with _connect(url) as client:
        client.delete(job)


def _connect(url: str | None) -> "Client":
    from boxfarm import Client

    return Client(url, patience=3)


def _show(job: "JobStatus", as_json: bool) -> None:
    from boxfarm_cli.output.race import entrant_rows, headline

    if as_json:
        print(job.model_dump_json())
        return
    say(f"{job.id} is {job.state} ({job.status}){f': {job.message}' if job.message else ''}")
    say(headline(job).strip())
    say(columns(entrant_rows(job.entrants)))


def _follow(
    client: "Client", queued: "list[JobStatus]", paths: list[Path | None], as_json: bool
) -> int:
    from boxfarm_cli.output.race import exit_status, watching
    from boxfarm_cli.output.results import deliver

    statuses = []
    for job, path in zip(queued, paths, strict=True):
        if not as_json:
            note(f"Job {job.id}{f': {job.message}' if job.message else ''}")
        try:
            with watching(is_quiet=as_json) as show:
                for progress in client.progress(job):
                    show(progress)
        except KeyboardInterrupt:
            note(f"The job goes on. `boxfarm result {job.id}` fetches it; `cancel` stops it.")
            raise
        fetched = client.result(job)
        deliver(fetched, partial(client.instance, job), path, as_json=as_json)
        statuses.append(fetched.status)
    return exit_status(statuses)
