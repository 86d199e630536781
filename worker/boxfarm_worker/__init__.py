"""The solvers and the races between them. ``solve`` is the public part."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boxfarm_worker.local import solve

__all__ = ["solve"]


def __getattr__(name: str) -> Any:
    # Solvers' child processes import this package too, and must start quickly.
    if name == "solve":
        from boxfarm_worker.local import solve

        return solve
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
