"""What the `boxfarm` command lends to a kind's own commands, which may not import it.

Such a command is a function with Typer's annotations. It is handed a parameter named
``terminal``, and one named ``extras`` becomes the flags of the kind's extras.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from boxfarm.options import Options
from boxfarm.result import Result
from boxfarm.uploads import Reading

ExtraFlags = Mapping[str, Sequence[str]]


class Terminal(Protocol):
    def say(self, text: str) -> None:
        """To standard output, with control codes made harmless."""

    def note(self, text: str) -> None:
        """To standard error."""

    def columns(self, rows: Sequence[Sequence[str]]) -> str:
        """A heading and its rows, aligned."""

    def options(self, portfolio: str | None = None, **values: Any) -> Options:
        """Options from flags, of which None means the default."""

    def read(self, paths: Sequence[Path], extras: ExtraFlags) -> list[Reading]:
        """The kind's instances in the files, as for `solve`, known to parse."""

    def check_out(self, path: Path, extensions: tuple[str, ...]) -> None:
        """Refuse, before the work starts, an `--out` that is unfit or was read as input."""

    def write(self, path: Path, data: bytes) -> None:
        """Never leaves half a file, and gzips for a name that ends in .gz."""

    def write_instance(self, instance: Any, path: Path | None) -> None:
        """As JSON, by default to standard output."""

    def deliver(self, result: Result, instance: bytes, path: Path | None, *, as_json: bool) -> None:
        """Save and summarise a result as `solve` does."""
