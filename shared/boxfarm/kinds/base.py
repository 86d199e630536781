"""A kind of job: all that the race, the store and the API know of a problem."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, cast

import msgspec

from boxfarm.compatibility.aliases import keep_old_names
from boxfarm.errors import BoxfarmError, InputError, VerificationError, unknown_name
from boxfarm.io.documents import as_utf8, document_of
from boxfarm.io.json import decode
from boxfarm.io.loaded import LoadedInstance
from boxfarm.io.uploads import Extras, Reading, Upload, blaming
from boxfarm.kinds.copies import solver_of
from boxfarm.kinds.leniency import Leniency
from boxfarm.kinds.manifest import DEFAULT_KIND
from boxfarm.kinds.schema import result_part
from boxfarm.kinds.scoring import Scoring
from boxfarm.models.options import Options
from boxfarm.models.result import Number, Result
from boxfarm.reporting.blocks import Block, Cell, Table

if TYPE_CHECKING:
    from boxfarm.kinds.decisions import Decisions

Instance = TypeVar("Instance")
Problem = TypeVar("Problem")
Solution = TypeVar("Solution")
Certificate = TypeVar("Certificate")

ROWS_SHOWN = 100
NO_ROUTES = "GeoJSON is for routes, and the kind {} has none"


class Scale(NamedTuple):
    """Users see the objective as ``name``, divided by ``divisor``; if that is 0, not at all."""

    name: str
    divisor: float


class Kind(ABC, Generic[Instance, Problem, Solution, Certificate]):
    """An instance is what users write; a problem is the form that solvers work on.

    Every kind minimises. A simple one sets the first four attributes and writes ``verify``;
    everything else has a default. Solutions and certificates are arrays, dataclasses or structs.
    """

    name: str
    """The name of its entry point."""
    instance_type: type[Instance]
    """A msgspec struct whose field ``kind`` holds that name."""
    solution_type: Any
    """The class of what solvers offer."""
    solvers: tuple[str, ...]
    """Each is a module of ``solver_package``, with a function ``solve(problem, board)``."""

    solver_package: str = ""
    """By default, the package in which the kind's class is defined."""
    default_portfolio: Mapping[str, float] = {}
    """The second at which each entrant is called in if a gap remains. By default, all at once."""
    certificate_type: Any = None
    """A kind without certificates leaves this, and their five methods, as they are."""
    generate: Callable[..., Instance] | None = None
    """Makes an instance from a ``seed`` and keywords of its own, all of which have defaults."""
    polisher: str | None = None
    """The full name of a module whose ``polish`` picks among solutions of equal objective.

    It must not even improve the objective: the result would credit the wrong solver.
    """

    has_routes: bool = False
    """Whether it overrides ``geojson``. Neither is public yet."""

    @property
    def leniency(self) -> Leniency | None:
        """For a kind that takes the option ``best_effort``. It is not public yet."""
        return None

    @abstractmethod
    def verify(self, problem: Problem, solution: Solution) -> Number:
        """The solution's objective. Raises VerificationError if it breaks a rule."""

    # From files to a problem

    def read(self, files: Sequence[Upload], extras: Extras) -> list[Reading]:
        """The instances in users' files. An InputError's place starts with the file's name."""
        for name in extras:
            raise InputError(f"{self.name} declares it, but has no `read` that takes it", name)
        readings = []
        for file in files:
            with blaming(file.name):
                if not file.is_json:
                    raise InputError(f"a {self.name} job is read from JSON")
                readings.append(Reading(file.name, as_utf8(file.data)))
        return readings

    def parse(self, document: bytes) -> Instance:
        """Raises InputError."""
        return decode(document, self.instance_type)

    def parse_compact(self, document: bytes) -> Any:
        """As ``parse``, in any form that ``prepare`` takes. This method is not public yet."""
        return self.parse(document)

    def read_compact(self, files: Sequence[Upload], extras: Extras) -> list[LoadedInstance] | None:
        """As ``read``, for a kind that reaches that form without JSON. It is not public either."""
        return None

    def pack_compact(self, compact: Any) -> bytes | None:
        """That form as bytes, if they are much quicker to read than JSON. Not public either."""
        return None

    def unpack_compact(self, data: bytes) -> Any:
        """The reverse, or None for bytes that this release cannot read."""
        return None

    def doubts(self, compact: Any) -> list[str]:
        """What looks wrong in a valid instance, whatever it was read from. Not public yet."""
        return []

    def counts(self, compact: Any) -> dict[str, int]:
        """How much it holds, by plural noun, for its owner to recognise. Not public yet."""
        return {}

    def follow(self, document: bytes, earlier: Mapping[str, Any]) -> bytes:
        """The instance with an earlier job's solution as its ``previous``."""
        raise InputError(f"a {self.name} job cannot follow an earlier one", "previous")

    def prepare(self, instance: Instance) -> Problem:
        """Called for every turn and report. By default, solvers work on the instance itself."""
        return cast(Problem, instance)

    def infeasibility(self, problem: Problem) -> str | None:
        """Why there is certainly no solution, if a quick check can tell."""
        return None

    def first_solution(self, problem: Problem) -> Solution | None:
        """A solution that needs no search, for a race that would end with none. It is verified."""
        return None

    # Bounds

    def round_up(self, problem: Problem, bound: float) -> Number:
        """The least value at or above ``bound`` that an objective can take."""
        return bound

    def opening_certificate(self, problem: Problem) -> Certificate | None:
        """A certificate that needs no search."""
        return None

    def certify(self, problem: Problem, certificate: Certificate) -> float:
        """The bound that a certificate proves. Raises VerificationError if it is malformed."""
        raise self._no_certificates()

    def certify_infeasible(self, problem: Problem, certificate: Certificate) -> str:
        """Why the certificate rules out every solution. Raises VerificationError if it does not."""
        raise self._no_certificates()

    def write_certificate(self, problem: Problem, certificate: Certificate) -> dict[str, Any]:
        raise self._no_certificates()

    def read_certificate(self, problem: Problem, written: Mapping[str, Any]) -> Certificate:
        """Raises VerificationError if it does not fit the problem."""
        raise self._no_certificates()

    # From a solution to what users see

    def write_solution(self, problem: Problem, solution: Solution) -> dict[str, Any]:
        """The result's ``solution``. By default, the fields of a dataclass or struct."""
        written: dict[str, Any] = msgspec.json.decode(document_of(cast(Any, solution)))
        return written

    def write_compact_solution(self, problem: Problem, solution: Solution) -> dict[str, Any]:
        """The same, or a ``CompactSolution`` that ``read_solution`` takes. It is not public yet."""
        return self.write_solution(problem, solution)

    def read_solution(self, problem: Problem, written: Mapping[str, Any]) -> Solution:
        """Raises VerificationError if it does not fit the problem."""
        return cast(Solution, result_part(written, self.solution_type, "solution"))

    def scale(self, problem: Problem) -> Scale:
        return Scale("objective", 0)

    def metrics(self, problem: Problem, solution: Solution, bound: Number | None) -> dict[str, Any]:
        """The result's figures in users' terms."""
        return {}

    def summarise(self, result: Result) -> list[str]:
        """A result that has a solution, in a few plain sentences."""
        proof = "is" if result.status == "optimal" else "is not"
        return [f"The objective is {result.objective:,.10g}, which {proof} proven optimal."]

    def tables(self, problem: Problem, solution: Solution) -> list[Table]:
        """The solution in full: a sheet each in the workbook, and the first as the CSV."""
        rows: list[tuple[Cell, ...]] = []
        for field, value in self.write_solution(problem, solution).items():
            items = value if isinstance(value, dict) else dict(enumerate(_as_list(value)))
            rows += [(field, key, _as_cell(item)) for key, item in items.items()]
        return [Table("Solution", ("field", "key", "value"), rows)]

    def sheets(self, problem: Problem, solution: Solution, result: Result) -> list[Table]:
        """The same, for a kind whose tables also draw on the result, such as its certificate."""
        return self.tables(problem, solution)

    def report(self, problem: Problem, solution: Solution, result: Result) -> list[Block]:
        """What the web page and the HTML report show. By default, the top of each table."""
        blocks: list[Block] = []
        for table in self.tables(problem, solution):
            cut = f" (the first {ROWS_SHOWN} rows)" if len(table.rows) > ROWS_SHOWN else ""
            blocks.append(Table(table.title + cut, table.columns, table.rows[:ROWS_SHOWN]))
        return blocks

    def geojson(self, problem: Problem, solution: Solution) -> dict[str, Any]:
        """The routes as a feature collection. Raises BoxfarmError if they cannot be drawn."""
        raise BoxfarmError(NO_ROUTES.format(self.name))

    def examples(self) -> Mapping[str, Callable[[], Instance]]:
        """Makers of instances for the web page's buttons, by title."""
        return {"A generated example": self.generate} if self.generate else {}

    def score(self, file: Upload, solution: Upload, extras: Extras) -> Scoring:
        """Judge a solution that was made elsewhere. This method is not public yet."""
        raise InputError(f"{self.name} cannot be scored; `boxfarm check` verifies a result", "kind")

    def decisions(self) -> "Decisions | None":
        """For a kind that has scenarios and explanations. This method is not public yet."""
        return None

    # Who races

    def line_up(self, options: Options) -> dict[str, float]:
        """Each entrant of a race with these options, and when it is called in."""
        if options.best_effort and not self.leniency:
            raise InputError(f"a {self.name} job has none; it is for allocation", "best_effort")
        if options.portfolio is None:
            delays = self.default_portfolio or dict.fromkeys(self.solvers, 0)
            # However short the limit, every entrant is called by half time.
            latest = 0 if options.isolated else options.time_limit / 2
            return {name: min(delay, latest) for name, delay in delays.items()}
        known = self.solver_modules()
        for index, name in enumerate(options.portfolio):
            if solver_of(name) not in known:
                raise InputError(unknown_name("solver", name, known), f"portfolio[{index}]")
            if name in options.portfolio[:index]:
                raise InputError(f"solver {name!r} is named twice", f"portfolio[{index}]")
        return dict.fromkeys(options.portfolio, 0)

    def patience(self, problem: Problem, solvers: Collection[str]) -> float | None:
        """For a problem that seldom closes: the seconds without a gain that end a race early."""
        return None

    def copies(self, problem: Problem) -> Mapping[str, int]:
        """The solvers worth copying onto free slots, each with the most copies in one ``Team``.

        That is 1 for a solver whose copies only search with other seeds.
        """
        return {}

    def solver_modules(self) -> dict[str, str]:
        """The full name of each solver's module, with those of BOXFARM_EXTRA_SOLVERS."""
        package = self.solver_package or import_module(type(self).__module__).__package__
        modules = {name: f"{package}.{name.replace('-', '_')}".lstrip(".") for name in self.solvers}
        for qualified, module in _extra_solvers().items():
            kind, _, name = qualified.rpartition(".")
            if (kind or DEFAULT_KIND) == self.name:
                modules[name] = module
        return modules

    def check_declarations(self, name: str) -> None:
        """Raises BoxfarmError for a slip that would otherwise show only in the middle of a job."""
        for attribute in "name", "instance_type", "solution_type", "solvers":
            if not getattr(self, attribute, None):
                raise BoxfarmError(f"it should set {attribute}")
        if self.name != name:
            raise BoxfarmError(f"it calls itself {self.name!r}")
        if strangers := [each for each in self.default_portfolio if each not in self.solvers]:
            raise BoxfarmError(f"{strangers[0]!r} is in default_portfolio, but not in solvers")
        model = msgspec.inspect.type_info(self.instance_type)
        if not isinstance(model, msgspec.inspect.StructType) or "kind" not in (
            model.tag_field,
            *(field.encode_name for field in model.fields),
        ):
            raise BoxfarmError("its instance_type should be a msgspec struct with a field `kind`")

    def _no_certificates(self) -> VerificationError:
        return VerificationError(f"a {self.name} job has no certificates")


AnyKind = Kind[Any, Any, Any, Any]


def _extra_solvers() -> Mapping[str, str]:
    # The library of settings is slow to import and to ask, and `solve` needs no other setting.
    if not any(name.upper().startswith("BOXFARM_") for name in os.environ):
        return {}
    from boxfarm.settings import load_settings

    return load_settings().extra_solvers


def _as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _as_cell(value: Any) -> Cell:
    return msgspec.json.encode(value).decode() if isinstance(value, list | dict) else value


keep_old_names(__name__)
