"""The kinds of job, and what each declares in its `extras.py`. Kept light for `--help`."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from boxfarm.errors import InputError

# Each is a folder of this package with `kind.py` and `extras.py`, and one of `boxfarm_worker`.
KINDS = ("allocation", "delivery", "compartments", "production")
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


class Needs(NamedTuple):
    """Modules that only an optional group of dependencies, ``boxfarm[group]``, installs."""

    group: str
    modules: tuple[str, ...]

    def missing(self) -> list[str]:
        return [module for module in self.modules if find_spec(module) is None]

    def require(self, purpose: str) -> None:
        if missing := self.missing():
            raise InputError(
                f"{purpose} needs {' and '.join(missing)}; "
                f"install the extra with: pip install 'boxfarm[{self.group}]'"
            )


class Command(NamedTuple):
    """A function of ``boxfarm_worker.<kind>.commands``; see ``boxfarm.terminal``.

    If the name is that of a command of Boxfarm's own, such as `generate`, `--kind` chooses it.
    """

    name: str
    help: str


def extras_of(kind: str) -> tuple[Extra, ...]:
    return tuple(_declared(kind, "EXTRAS", ()))


def commands_of(kind: str) -> tuple[Command, ...]:
    return tuple(_declared(kind, "COMMANDS", ()))


def needs_of(kind: str) -> Needs:
    needs: Needs = _declared(kind, "NEEDS", Needs("", ()))
    return needs


def kinds_reading(file_name: str) -> list[str]:
    """The kinds that have a format of their own with this file's extension."""
    name = file_name.lower().removesuffix(".gz")
    return [kind for kind in KINDS if name.endswith(_declared(kind, "SUFFIXES", ()))]


def _declared(kind: str, name: str, default: Any) -> Any:
    return getattr(import_module(f"boxfarm.{kind}.extras"), name, default)
