"""A race as it runs and as it ends: a live table on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from boxfarm.kinds import kind_named
from boxfarm.result import Entrant, Progress, Result
from boxfarm_cli.text import columns, figure, note, printable, say

LINE_SECONDS = 0.5
ENDINGS = {
    "proof": "a proof",
    "gap": "reaching the gap",
    "time_limit": "the time limit",
    "finished": "every entrant finishing",
    "cancel": "a cancel",
}
STYLES = {"running": "cyan", "failed": "red", "not_called": "dim", "waiting": "yellow"}

Watcher = Callable[[Progress], None]


@contextmanager
def watching(*, is_quiet: bool = False) -> Iterator[Watcher]:
    if is_quiet:
        yield lambda _progress: None
    elif sys.stderr.isatty():
        with _live_table() as show:
            yield show
    else:
        yield _plain_lines()


def headline(progress: Progress) -> str:
    best = figure(progress.objective)
    if progress.score is not None:
        best = f"{progress.score_name} {progress.score:.4f} ({best})"
    finder = f" by {progress.winner}" if progress.winner else ""
    return (
        f"{progress.seconds:6.2f} s  best {best}{finder}, "
        f"bound {figure(progress.bound)}, gap {figure(progress.gap, '.2%')}"
    )


def entrant_rows(entrants: Sequence[Entrant]) -> Sequence[tuple[str, ...]]:
    return [("solver", "outcome", "seconds", "objective", "bound")] + [
        (
            entrant.solver,
            entrant.outcome.replace("_", " "),
            f"{entrant.seconds:.2f}",
            figure(entrant.objective),
            figure(entrant.bound),
        )
        for entrant in entrants
    ]


def summarise(result: Result) -> None:
    provenance = result.provenance
    entrants = [entrant for entrant in provenance.entrants if entrant.turns]
    if result.solution is None:
        note(f"{'Infeasible' if result.status == 'infeasible' else 'No solution'}: {result.reason}")
        return
    if len(entrants) > 1:
        say(columns(entrant_rows(entrants)) + "\n")
    for entrant in entrants:
        for fault in entrant.faults:
            note(f"{entrant.solver}: {fault}")
    for sentence in kind_named(result.kind).summarise(result):
        say(sentence)
    ending = f"ended by {ENDINGS[provenance.ended_by]}" if provenance.ended_by else "is still on"
    say(f"Found by {provenance.winner}; after {provenance.seconds:.2f} s the race {ending}.")


def exit_status(statuses: Sequence[str]) -> int:
    return 1 if "unknown" in statuses else 3 if "infeasible" in statuses else 0


def _plain_lines() -> Watcher:
    shown, shown_at = None, -LINE_SECONDS

    def show(progress: Progress) -> None:
        nonlocal shown, shown_at
        figures = progress.objective, progress.bound
        is_due = time.monotonic() >= shown_at + LINE_SECONDS or progress.ended_by
        if progress.timeline and figures != shown and is_due:
            shown, shown_at = figures, time.monotonic()
            note(headline(progress))

    return show


@contextmanager
def _live_table() -> Iterator[Watcher]:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.table import Table
    from rich.text import Text

    latest: list[Progress] = []

    def render() -> Group:
        if not latest:
            return Group()
        progress = latest[0]
        header, *rows = entrant_rows(progress.entrants)
        table = Table(*header, box=None, pad_edge=False)
        for entrant, row in zip(progress.entrants, rows, strict=True):
            is_leading = entrant.solver == progress.winner
            table.add_row(
                *map(Text, row), style="bold green" if is_leading else STYLES.get(entrant.outcome)
            )
        return Group(Text(printable(headline(progress).strip()), "bold"), table)

    def show(progress: Progress) -> None:
        latest[:] = [progress]

    console = Console(stderr=True)
    with Live(console=console, get_renderable=render, refresh_per_second=8, transient=True):
        yield show
