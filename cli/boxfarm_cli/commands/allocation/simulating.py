"""`boxfarm simulate`: an experiment's days as batches on a farm."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from boxfarm import Client, FarmError, Result
from boxfarm.cores import num_cores
from boxfarm.io.files import write_atomically
from boxfarm.kinds.allocation.horizon import experiment, report
from boxfarm.kinds.allocation.horizon.experiment import Design, Job
from boxfarm.reporting.csv_file import write_csv
from boxfarm.reporting.html import write_page
from boxfarm.settings import load_settings
from boxfarm_cli.output.files import check_writable
from boxfarm_cli.output.tables import as_records, print_json, print_table
from boxfarm_cli.output.text import note
from boxfarm_cli.supervisor.stack import Stack, stop_on_signals

# A batch has to stay well within the API's default limits.
MOST_JOBS = 500
MOST_ORDERS = 1_000_000


def run_simulation(design: Design, out: Path | None, url: str | None, *, as_json: bool) -> None:
    if out:
        check_writable(out / "summary.csv", extensions=(".csv",))
    num_trials = len(design.scenarios) * len(design.policies) * len(design.seeds)
    with _farm(url) as client:
        trials = experiment.run(
            design,
            partial(_solve_all, client),
            lambda lead_day: note(f"Lead day {lead_day}: {num_trials:,} jobs"),
        )
    summary, days = report.summary_table(trials), report.trials_table(trials)
    if as_json:
        print_json({"summary": as_records(summary), "days": as_records(days)})
    else:
        print_table(report.brief_table(trials))
    if out:
        write_atomically(out / "summary.csv", write_csv(summary))
        write_atomically(out / "days.csv", write_csv(days))
        page = write_page("Policies compared", report.experiment_blocks(trials))
        write_atomically(out / "report.html", page)
        note(f"Wrote summary.csv, days.csv and report.html in {out}")


@contextmanager
def _farm(url: str | None) -> Iterator[Client]:
    with ExitStack() as started:
        key = None
        if url is None:
            stop_on_signals()
            folder = started.enter_context(TemporaryDirectory(prefix="boxfarm-simulate-"))
            stack = started.enter_context(Stack(Path(folder), num_cores()))
            note(f"Started a farm at {stack.url}, with Flower at {stack.flower_url}")
            keys = load_settings().api_keys
            url, key = stack.url, keys[0].get_secret_value() if keys else None
        yield started.enter_context(Client(url, api_key=key))


def _solve_all(client: Client, jobs: Sequence[Job]) -> list[Result]:
    """A batch has one set of options, so there is one for each; all are queued before any wait."""
    alike = defaultdict(list)
    for place, (_, options) in enumerate(jobs):
        alike[options.model_dump_json()].append(place)
    size = max(1, min(MOST_JOBS, MOST_ORDERS // len(jobs[0][0].orders)))
    queued: dict[int, str] = {}
    try:
        for places in alike.values():
            options_given = jobs[places[0]][1].model_dump(exclude_unset=True)
            for first in range(0, len(places), size):
                part = places[first : first + size]
                batch = client.submit_batch([jobs[place][0] for place in part], **options_given)
                if not queued and batch.jobs[0].message:
                    note(f"Note: {batch.jobs[0].message}.")
                queued |= {place: job.id for place, job in zip(part, batch.jobs, strict=True)}
        results = {place: client.wait(job) for place, job in queued.items()}
    finally:
        # Thousands of days would otherwise fill a shared farm's memory until they expire.
        with suppress(FarmError):
            for job in queued.values():
                client.delete(job)
    return [results[place] for place in range(len(jobs))]
