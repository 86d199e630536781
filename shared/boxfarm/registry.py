"""The kinds of job, and what each reads beside its main input. Kept light for `--help`."""

from importlib import import_module
from typing import NamedTuple

# Each is a folder of this package with `kind.py` and `extras.py`, and one of `boxfarm_worker`.
KINDS = ("allocation",)
DEFAULT_KIND = KINDS[0]


class Extra(NamedTuple):
    """A flag of the command, a field of an upload and a keyword of ``read_instance``, at once."""

    name: str
    help: str
    metavar: str = "FILE"
    is_repeated: bool = False

    @property
    def is_file(self) -> bool:
        return self.metavar == "FILE"


def extras_of(kind: str) -> tuple[Extra, ...]:
    extras: tuple[Extra, ...] = import_module(f"boxfarm.{kind}.extras").EXTRAS
    return extras
