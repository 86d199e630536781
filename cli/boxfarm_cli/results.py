"""Handing a result to the user: as a file, as a summary, or as JSON."""

from collections.abc import Callable
from pathlib import Path

from boxfarm.result import Result
from boxfarm_cli.display import summarise
from boxfarm_cli.outputs import write_atomically
from boxfarm_cli.text import note


def deliver(
    result: Result, instance: Callable[[], bytes], path: Path | None, *, as_json: bool
) -> None:
    """``instance`` gives the instance as JSON, and is called only if the file needs it."""
    if path:
        write_atomically(path, result.model_dump_json().encode())
    if as_json:
        print(result.model_dump_json(), flush=True)
        return
    summarise(result)
    if path:
        note(f"Wrote {path}")
