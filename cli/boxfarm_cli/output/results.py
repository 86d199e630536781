"""Handing a result to the user: as a file, as a summary, or as JSON."""

import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from boxfarm.errors import BoxfarmError
from boxfarm.io.files import TABLE_EXTENSIONS, write_atomically
from boxfarm.kinds.report import Answered, file_content
from boxfarm.models.result import Result, held_solution
from boxfarm_cli.output.race import summarise
from boxfarm_cli.output.text import note


def deliver(
    result: Result, instance: Callable[[], Answered], path: Path | None, *, as_json: bool
) -> None:
    """``instance`` is called only if the file needs it."""
    has_solution = held_solution(result) is not None
    # An empty table could pass for a day without orders.
    is_skipped = (
        path and path.name.lower().endswith((*TABLE_EXTENSIONS, ".geojson")) and not has_solution
    )
    if path and not is_skipped:
        _save(result, instance, path)
    if as_json:
        print(result.model_dump_json(), flush=True)
    else:
        summarise(result)
    if is_skipped:
        note(f"{path} was not written, as there is no solution to list.")
    elif path and not as_json:
        note(f"Wrote {path}")


def _save(result: Result, instance: Callable[[], Answered], path: Path) -> None:
    try:
        write_atomically(path, file_content(result, instance, path.name))
    except KeyboardInterrupt:
        note(_rescue(result, path))
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, BoxfarmError) else repr(error)
        if not cause.startswith(f"{path} "):
            cause = f"{path} could not be written: {cause}"
        raise BoxfarmError(f"{cause}. {_rescue(result, path)}") from None


def _rescue(result: Result, path: Path) -> str:
    """Keep the result as JSON wherever there is room, and say where."""
    name = f"boxfarm-{secrets.token_hex(3)}.result.json"
    for folder in path.parent, Path(tempfile.gettempdir()):
        with suppress(BoxfarmError):
            write_atomically(folder / name, result.model_dump_json().encode())
            return f"The result is safe in {folder / name}"
    print(result.model_dump_json(), flush=True)
    return "The result is on standard output."
