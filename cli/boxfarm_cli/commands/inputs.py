"""From the files on a command line to checked instances."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from boxfarm.errors import InputError
from boxfarm.io.files import RESULT_EXTENSIONS
from boxfarm.io.loaded import LoadedInstance
from boxfarm.io.uploads import Extras, blaming, upload_of
from boxfarm.kinds.base import NO_ROUTES, AnyKind
from boxfarm.kinds.reading import form_for, load_uploads, summary_of, warnings_of
from boxfarm.kinds.registry import all_extras
from boxfarm.models.options import Options
from boxfarm.models.warnings import refuse_any
from boxfarm_cli.commands.arguments import as_flag
from boxfarm_cli.dispatch import ExtraFlags
from boxfarm_cli.output.files import check_writable, destinations
from boxfarm_cli.output.text import say_sentence, warn


class Loaded(NamedTuple):
    """A job whose instance has been checked."""

    path: Path
    kind: AnyKind
    instance: LoadedInstance
    form: Any
    """What to race on."""
    warnings: list[str]


def load(
    paths: Sequence[Path],
    kind_name: str | None,
    options: Options,
    extras: ExtraFlags | None = None,
    *,
    is_for_farm: bool = False,
) -> list[Loaded]:
    """The warnings are left to ``announce``, unless there is an error, which they may explain."""
    jobs = read_jobs(paths, kind_name, extras or {})
    checked = []
    try:
        for kind, loaded in jobs:
            check_portfolio(kind, options)
            with blaming(loaded.name):
                form = form_for(None if is_for_farm else options.portfolio, kind, loaded)
            checked.append(Loaded(Path(loaded.name), kind, loaded, form, warnings_of(kind, loaded)))
    except InputError:
        warn(warning for _, loaded in jobs for warning in loaded.warnings)
        raise
    return checked


def read_jobs(
    paths: Sequence[Path], kind_name: str | None, extras: ExtraFlags
) -> list[tuple[AnyKind, LoadedInstance]]:
    files = [upload_of(path) for path in paths]
    with naming_flags():
        return load_uploads(files, kind_name, open_extras(extras))


def announce(jobs: Sequence[Loaded], *, strict: bool = False, has_counts: bool = False) -> None:
    """Say what was read, before anything is solved."""
    for job in jobs if has_counts else ():
        say_sentence(summary_of(job.kind, job.instance.name, job.kind.counts(job.instance.compact)))
    heed((warning for job in jobs for warning in job.warnings), strict=strict)


def check_portfolio(kind: AnyKind, options: Options) -> None:
    try:
        kind.line_up(options)
    except InputError as error:
        raise as_flag(error) from None


def open_extras(extras: ExtraFlags) -> Extras:
    return {
        name: [upload_of(Path(t)) if all_extras()[name].names_file(t) else t for t in texts]
        for name, texts in extras.items()
    }


def files_among(extras: ExtraFlags) -> list[Path]:
    return [Path(text) for name in extras if all_extras()[name].is_file for text in extras[name]]


def result_paths(out: Path | None, jobs: Sequence[Loaded], extras: ExtraFlags) -> list[Path | None]:
    """Where each job's result goes, which is never over a file that was read."""
    paths = destinations(out, [job.path for job in jobs])
    for job, path in zip(jobs, paths, strict=True):
        if path:
            check_writable(path, files_among(extras), RESULT_EXTENSIONS)
            if path.suffix.lower() == ".geojson" and not job.kind.has_routes:
                raise InputError(NO_ROUTES.format(job.kind.name), "--out")
    return paths


def heed(warnings: Iterable[str], *, strict: bool) -> None:
    """Show the warnings or, for `--strict`, stop with them."""
    with naming_flags():
        (refuse_any if strict else warn)(warnings)


@contextmanager
def naming_flags(places: Sequence[str] = ()) -> Iterator[None]:
    """Spell the place of an error in one of these, by default any input, as its flag."""
    try:
        yield
    except InputError as error:
        is_flag = error.place in (places or (*all_extras(), "kind", "strict"))
        raise (as_flag(error) if is_flag else error) from None
