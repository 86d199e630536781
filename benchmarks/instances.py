"""The instances to measure on."""

from collections.abc import Mapping
from fnmatch import fnmatch
from pathlib import Path

from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.generate import generate

GENERATED = {
    "paper-10k": ("paper", 10_000),
    "paper-100k": ("paper", 100_000),
    "capacity-cut-100k": ("capacity-cut", 100_000),
    "network-shock-20k": ("network-shock", 20_000),
}


def name_of(path: Path) -> str:
    return path.name.removesuffix(".gz").removesuffix(".json")


def find(
    folder: Path | None,
    patterns: list[str],
    scratch: Path,
    generated: Mapping[str, tuple[str, int]] = GENERATED,
) -> list[Path]:
    """The folder's instances or, with none, the generated ones: by name, a shape and its orders."""

    def is_wanted(name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in patterns)

    if folder:
        paths = [*folder.glob("*.json"), *folder.glob("*.json.gz")]
        return sorted((path for path in paths if is_wanted(name_of(path))), key=_family_then_size)
    paths = []
    for name, (shape, orders) in generated.items():
        if is_wanted(name):
            paths.append(scratch / f"{name}.json")
            paths[-1].write_bytes(document_of(generate(shape, orders)))
    return paths


def _family_then_size(path: Path) -> tuple[str, int]:
    return path.name.rpartition("-")[0], path.stat().st_size
