"""The ``boxfarm.terminal.Terminal`` that a kind's commands are handed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from boxfarm.options import Options
from boxfarm.result import Result
from boxfarm.uploads import Reading
from boxfarm_cli import arguments, inputs, outputs, results, text
from boxfarm_cli.extras import EXTRAS, ExtraFlags


class KindTerminal:
    say = staticmethod(text.say)
    note = staticmethod(text.note)
    columns = staticmethod(text.columns)
    write = staticmethod(outputs.write_atomically)

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._read: list[Path] = []

    def options(self, portfolio: str | None = None, **values: Any) -> Options:
        return arguments.race_options(portfolio, **values)

    def read(self, paths: Sequence[Path], extras: ExtraFlags) -> list[Reading]:
        jobs = inputs.load(paths, self._kind, Options(), extras)
        for job in jobs:
            job.parse()
        self._read += paths
        self._read += [
            Path(each) for name in extras if EXTRAS[name].is_file for each in extras[name]
        ]
        return [Reading(str(job.path), job.document) for job in jobs]

    def check_out(self, path: Path, extensions: tuple[str, ...]) -> None:
        outputs.check_writable(path, self._read, extensions)

    def write_instance(self, instance: Any, path: Path | None) -> None:
        if path:
            self.check_out(path, outputs.JSON_EXTENSIONS)
        outputs.write_instance(instance, path)

    def deliver(self, result: Result, instance: bytes, path: Path | None, *, as_json: bool) -> None:
        results.deliver(result, lambda: instance, path, as_json=as_json)
