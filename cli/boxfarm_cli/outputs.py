"""Writing files: checked before the work starts, and never left half written."""

import gzip
import os
import secrets
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from boxfarm.errors import BoxfarmError, InputError
from boxfarm_cli.text import note

JSON_EXTENSIONS = (".json", ".json.gz")
EXTENSIONS = (*JSON_EXTENSIONS, ".csv", ".xlsx", ".html")


def destinations(out: Path | None, inputs: Sequence[Path]) -> list[Path | None]:
    """Where each input's result goes."""
    if out is None:
        return [None] * len(inputs)
    paths = [out]
    if len(inputs) > 1 or out.is_dir():
        if out.name.lower().endswith(EXTENSIONS) or out.is_file():
            raise InputError("for several jobs, name a folder", "--out")
        paths = [out / f"{Path(path.name.removesuffix('.gz')).stem}.result.json" for path in inputs]
        if len(set(paths)) < len(paths):
            raise InputError("two inputs have one name, so one result would be lost", "--out")
    for path in paths:
        check_writable(path, inputs, EXTENSIONS)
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


def write_instance(instance: Any, path: Path | None) -> None:
    from boxfarm.documents import document_of

    if path:
        write_atomically(path, document_of(instance))
        note(f"Wrote {path}")
    else:
        sys.stdout.buffer.write(document_of(instance) + b"\n")


def write_atomically(path: Path, data: bytes) -> None:
    if path.suffix.lower() == ".gz":
        data = gzip.compress(data, 6, mtime=0)
    draft = path.with_name(f".boxfarm-{secrets.token_hex(4)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise BoxfarmError(f"{path} could not be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
