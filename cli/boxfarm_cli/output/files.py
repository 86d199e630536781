"""Where results go, checked before the work starts."""

import os
from collections.abc import Sequence
from pathlib import Path

from boxfarm.errors import InputError
from boxfarm.io.files import JSON_EXTENSIONS, RESULT_EXTENSIONS


def destinations(out: Path | None, inputs: Sequence[Path]) -> list[Path | None]:
    """Where each input's result goes."""
    if out is None:
        return [None] * len(inputs)
    paths = [out]
    if len(inputs) > 1 or out.is_dir():
        if out.name.lower().endswith(RESULT_EXTENSIONS) or out.is_file():
            raise InputError("for several jobs, name a folder", "--out")
        paths = [out / f"{Path(path.name.removesuffix('.gz')).stem}.result.json" for path in inputs]
        if len(set(paths)) < len(paths):
            raise InputError("two inputs have one name, so one result would be lost", "--out")
    for path in paths:
        check_writable(path, inputs, RESULT_EXTENSIONS)
    return list(paths)


def check_writable(
    path: Path, inputs: Sequence[Path] = (), extensions: tuple[str, ...] = JSON_EXTENSIONS
) -> None:
    if not path.name.lower().endswith(extensions):
        raise InputError(f"{path} should end in one of {', '.join(extensions)}", "--out")
    if path.resolve() in map(Path.resolve, inputs):
        raise InputError(f"{path} is an input, and would be overwritten", "--out")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} cannot be written", "--out")
