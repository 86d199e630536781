"""From the files on a command line to checked instances."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from boxfarm.errors import InputError
from boxfarm.kinds import AnyKind
from boxfarm.options import Options
from boxfarm.reading import read_uploads, upload_of
from boxfarm.uploads import Extras, blaming
from boxfarm_cli.arguments import as_flag
from boxfarm_cli.extras import EXTRAS, ExtraFlags
from boxfarm_cli.outputs import EXTENSIONS, check_writable, destinations
from boxfarm_cli.text import note


class Loaded(NamedTuple):
    path: Path
    kind: AnyKind
    document: bytes

    def parse(self) -> Any:
        with blaming(self.path):
            return self.kind.parse(self.document)


def load(
    paths: Sequence[Path], kind_name: str | None, options: Options, extras: ExtraFlags | None = None
) -> list[Loaded]:
    files = [upload_of(path) for path in paths]
    with naming_flags():
        jobs = read_uploads(files, kind_name, open_extras(extras or {}))
    warn(warning for _, reading in jobs for warning in reading.warnings)
    try:
        for kind, _ in jobs:
            kind.line_up(options)
    except InputError as error:
        raise as_flag(error) from None
    return [Loaded(Path(reading.name), kind, reading.document) for kind, reading in jobs]


def open_extras(extras: ExtraFlags) -> Extras:
    return {
        name: [upload_of(Path(text)) if EXTRAS[name].is_file else text for text in texts]
        for name, texts in extras.items()
    }


def result_paths(out: Path | None, jobs: Sequence[Loaded], extras: ExtraFlags) -> list[Path | None]:
    """Where each job's result goes, which is never over a file that was read."""
    paths = destinations(out, [job.path for job in jobs])
    read = [Path(text) for name, texts in extras.items() if EXTRAS[name].is_file for text in texts]
    for path in filter(None, paths):
        check_writable(path, read, EXTENSIONS)
    return paths


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        note(f"Warning: {warning}.")


@contextmanager
def naming_flags() -> Iterator[None]:
    """Spell the place of an error in an extra, or in the kind, as its flag."""
    try:
        yield
    except InputError as error:
        raise (as_flag(error) if error.place in (*EXTRAS, "kind") else error) from None
