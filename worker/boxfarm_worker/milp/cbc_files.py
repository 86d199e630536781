"""The three files through which CBC is given a program and gives its answer."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Files:
    folder: Path
    """Where CBC runs."""
    program: str
    start: str
    answer: str
    """Each as CBC is told it: absolute, or within the folder."""
    descriptors: tuple[int, ...] = ()
    """Those that CBC must inherit."""


@contextmanager
def nameless_files() -> Iterator[Files]:
    """They vanish with the process, however it ends.

    CBC opens a file more than once, so this works only where each opening of /dev/fd/N begins at
    the start, as on Linux. On macOS they all share one offset.
    """
    with ExitStack() as held:
        descriptors = tuple(held.enter_context(tempfile.TemporaryFile()).fileno() for _ in range(3))
        program, start, answer = (f"/dev/fd/{descriptor}" for descriptor in descriptors)
        yield Files(Path(os.sep), program, start, answer, descriptors)


@contextmanager
def named_files(home: Path) -> Iterator[Files]:
    """In a new folder within ``home``, whose name CBC never sees and so cannot misread."""
    home.mkdir(mode=0o700, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home, ignore_cleanup_errors=True) as folder:
        yield Files(Path(folder), "program.mps", "start.txt", "answer.bin")
