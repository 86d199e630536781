"""A second idler, for tests of taking turns."""

from tests.rogues.idler import solve

__all__ = ["solve"]
