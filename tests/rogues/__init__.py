"""Solvers that misbehave, or behave predictably, entered through BOXFARM_EXTRA_SOLVERS."""

from pathlib import Path

NAMES = [path.stem for path in Path(__file__).parent.glob("[a-z]*.py")]
SETTING = ",".join(f"{name}={__name__}.{name}" for name in NAMES)
