"""The arguments that several commands share."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from boxfarm.errors import InputError

if TYPE_CHECKING:
    from boxfarm.models.options import Options

Inputs = Annotated[
    list[Path],
    Argument(
        metavar="INPUT...",
        help="Each job's CSV, TSV, xlsx, xls, xlsb, ods, Parquet, Arrow or JSON file, "
        "or its kind's own files.",
    ),
]
KindName = Annotated[
    str | None, Option("--kind", metavar="K", help="The kind of job; by default, allocation.")
]
Portfolio = Annotated[
    str | None, Option(metavar="a,b", help="Solvers to start at once, instead of the default.")
]
Isolated = Annotated[
    bool, Option("--isolated", help="Entrants share nothing, and each runs to its own end.")
]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Seconds of race time; default 60.")]
Deadline = Annotated[
    str | None,
    Option(metavar="WHEN", help="End by then in any case: seconds from now, or 2027-01-31T06:00."),
]
Gap = Annotated[
    float | None, Option(metavar="G", help="Stop at this gap to the bound: 0.01 is 1%.")
]
Seed = Annotated[int | None, Option(metavar="N", help="The solvers' random seed; default 0.")]
Iterations = Annotated[int | None, Option(metavar="N", help="A limit on each solver's main loop.")]
BestEffort = Annotated[
    bool,
    Option(
        "--best-effort",
        help="If the day is infeasible, give the plan that gives up least. It still exits with 3.",
    ),
]
Out = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A .json, .json.gz, .csv, .parquet, .arrow, .xlsx, .html or .geojson file; "
        "for several jobs, a folder.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON and nothing else, for scripts.")]
Strict = Annotated[bool, Option("--strict", help="Make any warning an error, for pipelines.")]
Url = Annotated[
    str | None,
    Option("--url", metavar="URL", help="The farm; default BOXFARM_URL or http://127.0.0.1:8000."),
]
InstanceSeed = Annotated[int, Option(metavar="N", help="The same seed gives the same instance.")]
InstanceOut = Annotated[
    Path | None, Option(metavar="FILE", help="A .json or .json.gz; default standard output.")
]
JobId = Annotated[str, Argument(metavar="ID")]


def race_options(portfolio: str | None, deadline: str | None = None, **values: Any) -> "Options":
    from boxfarm.models.options import read_options

    names = None if portfolio is None else [name.strip() for name in portfolio.split(",")]
    try:
        options = read_options({"portfolio": names, "deadline": _deadline(deadline), **values})
        options.check_deadline()
    except InputError as error:
        raise as_flag(error) from None
    return options


def _deadline(text: str | None) -> float | datetime | str | None:
    """A time with no zone is this machine's. Anything else is left for ``Options`` to refuse."""
    if text is not None:
        with suppress(ValueError):
            return float(text)
        with suppress(ValueError, OverflowError):
            return datetime.fromisoformat(text).astimezone()
    return text


def as_flag(error: InputError) -> InputError:
    """The error with its place spelt as on the command line."""
    return InputError(error.cause, f"--{error.place.partition('[')[0].replace('_', '-')}")
