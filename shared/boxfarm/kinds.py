"""A kind of job: all that the race, the store, the API and the CLI know of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from typing import Any, Generic, NamedTuple, TypeVar

import msgspec

from boxfarm.decoding import decode
from boxfarm.errors import InputError, VerificationError
from boxfarm.options import Options
from boxfarm.registry import DEFAULT_KIND, KINDS, needs_of
from boxfarm.reporting.blocks import Block, Table
from boxfarm.result import Number, Result
from boxfarm.settings import load_settings
from boxfarm.uploads import Extras, Reading, Upload

Instance = TypeVar("Instance")
Problem = TypeVar("Problem")
Solution = TypeVar("Solution")
Certificate = TypeVar("Certificate")


class Scale(NamedTuple):
    """Users see the objective as ``name``, divided by ``divisor``; if that is 0, not at all."""

    name: str
    divisor: float


class Kind(ABC, Generic[Instance, Problem, Solution, Certificate]):
    """An instance is what users write; a problem is the form that solvers work on.

    Every kind minimises. Solutions and certificates must suit ``boxfarm.packing``.
    """

    name: str
    instance_type: type[Instance]
    solution_type: Any
    certificate_type: Any = None
    """A kind without certificates leaves this, and their four methods, as they are."""
    solvers: tuple[str, ...]
    """Each is a module of ``boxfarm_worker.<kind>``."""
    default_portfolio: Mapping[str, float]
    """When each entrant is called in if a gap remains, in seconds of race time."""
    polisher: str | None = None
    """A module of ``boxfarm_worker.<kind>`` that picks among solutions of equal objective.

    It must not even improve the objective: the result would credit the wrong solver.
    """

    @abstractmethod
    def read(self, files: Sequence[Upload], extras: Extras) -> list[Reading]:
        """The instances in users' files. An InputError's place starts with the file's name."""

    @abstractmethod
    def parse(self, document: bytes) -> Instance:
        """Raises InputError."""

    def follow(self, document: bytes, earlier: Mapping[str, Any]) -> bytes:
        """The instance with an earlier job's solution as its ``previous``."""
        raise InputError(f"a {self.name} job cannot follow an earlier one", "previous")

    @abstractmethod
    def prepare(self, instance: Instance) -> Problem: ...

    def scale(self, problem: Problem) -> Scale:
        return Scale("objective", 0)

    @abstractmethod
    def obstacle(self, problem: Problem) -> str | None:
        """Why there is certainly no solution, if a quick check can tell."""

    @abstractmethod
    def verify(self, problem: Problem, solution: Solution) -> Number:
        """The solution's objective. Raises VerificationError if it breaks a rule."""

    def opening_certificate(self, problem: Problem) -> Certificate | None:
        """A certificate that needs no search."""
        return None

    def certify(self, problem: Problem, certificate: Certificate) -> float:
        """The bound that a certificate proves. Raises VerificationError if it is malformed."""
        raise self._no_certificates()

    @abstractmethod
    def round_up(self, problem: Problem, bound: float) -> Number:
        """The least value at or above ``bound`` that an objective can take."""

    @abstractmethod
    def metrics(self, problem: Problem, solution: Solution, bound: Number | None) -> dict[str, Any]:
        """The result's figures in users' terms."""

    @abstractmethod
    def summarise(self, result: Result) -> list[str]:
        """A result that has a solution, in a few plain sentences."""

    @abstractmethod
    def report(self, problem: Problem, solution: Solution, result: Result) -> list[Block]:
        """What the web page and the HTML report show of a solution."""

    @abstractmethod
    def tables(self, problem: Problem, solution: Solution) -> list[Table]:
        """The solution in full: a sheet each in the workbook, and the first as the CSV."""

    @abstractmethod
    def examples(self) -> Mapping[str, Callable[[], Instance]]:
        """Makers of instances for newcomers to try, by title."""

    @abstractmethod
    def write_solution(self, problem: Problem, solution: Solution) -> dict[str, Any]: ...

    @abstractmethod
    def read_solution(self, problem: Problem, written: Mapping[str, Any]) -> Solution:
        """Raises VerificationError if it does not fit the problem."""

    def write_certificate(self, problem: Problem, certificate: Certificate) -> dict[str, Any]:
        raise self._no_certificates()

    def read_certificate(self, problem: Problem, written: Mapping[str, Any]) -> Certificate:
        """Raises VerificationError if it does not fit the problem."""
        raise self._no_certificates()

    def solver_modules(self) -> dict[str, str]:
        modules = {
            name: f"boxfarm_worker.{self.name}.{name.replace('-', '_')}" for name in self.solvers
        }
        for qualified, module in load_settings().extra_solvers.items():
            kind, _, name = qualified.rpartition(".")
            if (kind or DEFAULT_KIND) == self.name:
                modules[name] = module
        return modules

    def line_up(self, options: Options) -> dict[str, float]:
        """Each entrant of a race with these options, and when it is called in."""
        if options.portfolio is None:
            # However short the limit, every entrant is called by half time.
            latest = 0 if options.isolated else options.time_limit / 2
            return {name: min(delay, latest) for name, delay in self.default_portfolio.items()}
        known = self.solver_modules()
        for index, name in enumerate(options.portfolio):
            if name not in known:
                raise InputError(_unknown("solver", name, known), f"portfolio[{index}]")
            if name in options.portfolio[:index]:
                raise InputError(f"solver {name!r} is named twice", f"portfolio[{index}]")
        return dict.fromkeys(options.portfolio, 0)

    def _no_certificates(self) -> VerificationError:
        return VerificationError(f"a {self.name} job has no certificates")


AnyKind = Kind[Any, Any, Any, Any]


def kind_named(name: str) -> AnyKind:
    if name not in KINDS:
        raise InputError(_unknown("kind", name, KINDS), "kind")
    kind: AnyKind = import_module(f"boxfarm.{name}.kind").KIND
    return kind


@cache
def runnable_kinds() -> list[str]:
    """The kinds whose solvers can run on this machine."""
    return [kind for kind in KINDS if not needs_of(kind).missing()]


class _Labelled(msgspec.Struct):
    kind: str | None = None


def kind_of(document: bytes, default: str = DEFAULT_KIND) -> AnyKind:
    """The kind that an instance says it is."""
    return kind_named(decode(document, _Labelled).kind or default)


def _unknown(noun: str, name: str, known: Collection[str]) -> str:
    hint = "".join(f" (did you mean {match!r}?)" for match in get_close_matches(name, known, 1))
    return f"unknown {noun} {name[:60]!r}{hint}; choose from {', '.join(known)}"
