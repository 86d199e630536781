"""How kernels are compiled: cached on disk, and free of the GIL so that heartbeats go on."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """For a small helper of a hot loop."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def _cache_folder() -> str:
    """A writable folder named after the kernels' source.

    Numba does not notice that a helper in another file has changed, and fails at import if
    neither the package nor the home directory is writable.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"@inlined" in source:
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    for root in os.environ.get("NUMBA_CACHE_DIR"), Path(home, "boxfarm"):
        if root and _is_writable(folder := Path(root, f"kernels-{digest.hexdigest()[:12]}")):
            return str(folder)
    return tempfile.mkdtemp(prefix="boxfarm-kernels-")


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


class _Announcer(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, _event: object) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            print("Compiling the solvers for this machine; this happens once.", file=sys.stderr)

    def on_end(self, _event: object) -> None:
        pass


numba.config.CACHE_DIR = _cache_folder()
event.register("numba:compile", _Announcer())
