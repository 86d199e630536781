"""The wait for a first allocation, with no kernel in the cache."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from benchmarks.measuring import command, heading, row, timed
from boxfarm import Client, generate
from boxfarm.cores import num_cores
from boxfarm.io.documents import document_of
from boxfarm_cli.supervisor.stack import Stack


def on_a_new_farm(day: Path, data: Path) -> None:
    with Stack(data, num_cores()) as stack, Client(stack.url) as client:
        client.wait(client.submit(day))


def main() -> None:
    heading("With an empty cache", "what", "seconds")
    with TemporaryDirectory(prefix="boxfarm-bench-") as folder:
        plain, costed = Path(folder, "plain.json"), Path(folder, "costed.json")
        plain.write_bytes(document_of(generate("paper", orders=1_000)))
        costed.write_bytes(document_of(generate("menu", orders=100)))
        runs: dict[str, Callable[[], object]] = {
            "`solve`, a plain day": partial(command, "solve", plain),
            "`solve`, a costed day": partial(command, "solve", costed, "--gap", 0.05),
            "`up`, a plain day's result, and stopping": partial(on_a_new_farm, plain, Path(folder)),
            "`compile`, every kind": partial(command, "compile"),
        }
        for what, run in runs.items():
            os.environ["NUMBA_CACHE_DIR"] = mkdtemp(dir=folder)
            row([what, timed(run)])


if __name__ == "__main__":
    main()
