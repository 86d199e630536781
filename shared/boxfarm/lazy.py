"""Names that are imported on first use, so that `--help` and child processes start quickly."""

import sys
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any


def export_lazily(module_name: str, homes: Mapping[str, str]) -> None:
    """Give the module each of these names, from the ``module:name`` beside it."""
    namespace = vars(sys.modules[module_name])
    otherwise = namespace.get("__getattr__")

    def look_up(name: str) -> Any:
        if name in homes:
            return resolve_name(homes[name])
        if otherwise:
            return otherwise(name)
        raise AttributeError(f"module {module_name!r} has no attribute {name!r}")

    namespace["__getattr__"] = look_up
    namespace["__dir__"] = lambda: sorted({*namespace, *namespace.get("__all__", ())})
