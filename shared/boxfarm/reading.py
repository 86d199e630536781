"""From users' files to instances of any kind: the one way in for the command, API and Python."""

import os
import warnings
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from boxfarm.decoding import decode
from boxfarm.documents import as_utf8, document_of, read_file
from boxfarm.errors import InputError
from boxfarm.kinds import AnyKind, kind_named, kind_of
from boxfarm.registry import DEFAULT_KIND, extras_of, kinds_reading
from boxfarm.uploads import Extras, Reading, Upload, blaming


def read_instance(source: Any, *, kind: str | None = None, **extras: Any) -> dict[str, Any]:
    """An instance in the JSON format, ready for ``solve`` or ``Client.submit``.

    ``source`` is the path of a CSV, TSV, xlsx or JSON file, a pandas or Polars frame, or an
    instance; or a list of paths, for a kind that makes one job of several files.
    ``extras`` are the command's flags. One that takes a file also takes a frame, a dict
    or a ``Result``; one that takes ``KEY=VALUE`` takes a dict, as in ``capacity={"F1": 2500}``.
    Bad input raises ``InputError``, and doubtful input gives a ``UserWarning``.
    """
    files = [upload_of(each, "source") for each in _several(source)]
    chosen = kind_of_upload(files[0], kind)
    wants_file = {extra.name: extra.is_file for extra in extras_of(chosen.name)}
    given: dict[str, Sequence[Upload | str]] = {
        name: [upload_of(each, name) for each in _several(value)]
        if wants_file.get(name)
        else _texts(value)
        for name, value in extras.items()
        if value is not None
    }
    reading, *others = _read(chosen, files, given)
    if others:
        raise InputError(f"these files make {len(others) + 1} instances, not one", "source")
    with blaming(reading.name):
        chosen.parse(reading.document)
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return decode(reading.document, dict[str, Any])


def read_uploads(
    files: Sequence[Upload], kind_name: str | None, extras: Extras
) -> list[tuple[AnyKind, Reading]]:
    """The jobs that the files make. Their instances are yet to be parsed."""
    return [
        (kind, reading)
        for kind, alike in groupby(files, lambda file: kind_of_upload(file, kind_name))
        for reading in _read(kind, list(alike), extras)
    ]


def upload_of(source: Any, name: str = "") -> Upload:
    """``name`` is what messages call a source that is not a path."""
    if isinstance(source, str | os.PathLike):
        return Upload(str(source), read_file(Path(source)))
    if isinstance(source, bytes):
        return Upload(name, source)
    if hasattr(type(source), "columns"):
        return Upload(name, b"", source)
    with blaming(name):
        is_result = hasattr(source, "model_dump")
        return Upload(name, document_of(source.model_dump() if is_result else source))


def kind_of_upload(file: Upload, asked: str | None) -> AnyKind:
    readers = [asked] if asked else kinds_reading(file.name) or [DEFAULT_KIND]
    if len(readers) > 1:
        raise InputError(f"say whether {file.name} is for {' or '.join(readers)}", "kind")
    expected = kind_named(readers[0])
    if not file.is_json:
        return expected
    with blaming(file.name):
        kind = kind_of(as_utf8(file.data), expected.name)
    if asked and kind is not expected:
        raise InputError(f"{file.name} says that its kind is {kind.name}", "kind")
    return kind


def check_extras(kind: AnyKind, extras: Extras) -> None:
    known = {extra.name: extra for extra in extras_of(kind.name)}
    for name, values in extras.items():
        if name not in known:
            others = ", ".join(known) or "none"
            raise InputError(f"{kind.name} has no such input; it has {others}", name)
        if len(values) > 1 and not known[name].is_repeated:
            raise InputError("it may be given only once", name)


def _read(kind: AnyKind, files: Sequence[Upload], extras: Extras) -> list[Reading]:
    check_extras(kind, extras)
    return kind.read(files, extras)


def _several(source: Any) -> Sequence[Any]:
    return source if isinstance(source, list | tuple) and source else [source]


def _texts(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}={'' if item is None else item}" for key, item in value.items()]
    return [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
