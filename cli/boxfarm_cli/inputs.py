"""From the files on a command line to checked instances."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from boxfarm.documents import document_of
from boxfarm.errors import InputError
from boxfarm.kinds import AnyKind, kind_named, kind_of
from boxfarm.options import Options
from boxfarm.registry import DEFAULT_KIND
from boxfarm_cli.arguments import as_flag


class Loaded(NamedTuple):
    path: Path
    kind: AnyKind
    document: bytes

    def parse(self) -> Any:
        with blaming(self.path):
            return self.kind.parse(self.document)


def load(paths: Sequence[Path], kind_name: str | None, options: Options) -> list[Loaded]:
    try:
        asked = kind_named(kind_name) if kind_name else None
    except InputError as error:
        raise as_flag(error) from None
    loaded = []
    for path in paths:
        with blaming(path):
            document = document_of(path)
            kind = kind_of(document, kind_name or DEFAULT_KIND)
        try:
            if asked and kind is not asked:
                raise InputError(f"{path} says that its kind is {kind.name}", "kind")
            kind.line_up(options)
        except InputError as error:
            raise as_flag(error) from None
        loaded.append(Loaded(path, kind, document))
    return loaded


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        is_placed = error.place.startswith(str(path))
        raise (error if is_placed else error.within(str(path), ": ")) from None
