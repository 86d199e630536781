"""Types that earlier docs showed and that nothing uses now. Only ``aliases`` leads here."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from boxfarm.io.uploads import Reading
from boxfarm.models.options import Options
from boxfarm.models.result import Result

ExtraFlags = Mapping[str, Sequence[str]]


class Command(NamedTuple):
    name: str
    help: str


class Terminal(Protocol):
    def say(self, text: str) -> None: ...
    def note(self, text: str) -> None: ...
    def columns(self, rows: Sequence[Sequence[str]]) -> str: ...
    def options(self, portfolio: str | None = None, **values: Any) -> Options: ...
    def read(self, paths: Sequence[Path], extras: ExtraFlags) -> list[Reading]: ...
    def check_out(self, path: Path, extensions: tuple[str, ...]) -> None: ...
    def write(self, path: Path, data: bytes) -> None: ...
    def write_instance(self, instance: Any, path: Path | None) -> None: ...
    def deliver(
        self, result: Result, instance: bytes, path: Path | None, *, as_json: bool
    ) -> None: ...
