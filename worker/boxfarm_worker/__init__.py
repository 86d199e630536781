"""The solvers and the races between them. ``solve`` is ``boxfarm.solve``; the rest is internal."""

from typing import TYPE_CHECKING

from boxfarm.lazy import export_lazily

if TYPE_CHECKING:
    from boxfarm_worker.solving import solve

__all__ = ["solve"]

export_lazily(
    __name__,
    {
        "solve": "boxfarm_worker.solving:solve",
    },
)
