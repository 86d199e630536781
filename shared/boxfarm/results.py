"""Results from Python: checked, saved as a file, or turned into a data frame.

A result names orders and factories but does not describe them, so each function also takes the
instance, in any form that ``read_instance`` does.
"""

import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from boxfarm.errors import InputError, unknown_name
from boxfarm.instances import Readable, as_loaded, heed_warnings
from boxfarm.io.documents import document_of, read_result
from boxfarm.io.files import RESULT_EXTENSIONS, write_atomically
from boxfarm.io.loaded import LoadedInstance
from boxfarm.io.uploads import blaming, upload_of
from boxfarm.kinds.registry import kind_named
from boxfarm.kinds.report import Report, file_content
from boxfarm.models.result import Number, Result
from boxfarm.race import checking

if TYPE_CHECKING:
    import polars

ResultSource = Result | Mapping[str, Any] | bytes | str | os.PathLike[str]
"""A result, its dict, its JSON as bytes, or the path of that JSON."""


def check(instance: Readable, result: ResultSource, **extras: Any) -> Number | None:
    """Verify a result against its instance, with no solver and trusting nothing in the result.

    Args:
        instance: Whatever ``read_instance`` takes.
        result: A ``Result``, its dict, its JSON as bytes, or the path of that JSON.
        **extras: As for ``read_instance``.

    Returns:
        The lower bound that the certificate proves, or None if there is no certificate. If it
        equals ``result.objective``, the solution is proven optimal.

    Raises:
        VerificationError: At the first broken rule or wrong figure.
        InputError: If the instance or the result cannot be read.
    """
    claimed = result_of(result)
    loaded, kind = _answered(instance, claimed, extras), kind_named(claimed.kind)
    return checking.check(kind, kind.prepare(loaded.compact), claimed)


def save(
    instance: Readable, result: ResultSource, path: str | os.PathLike[str], **extras: Any
) -> None:
    """Write a result as `--out` does, replacing the file whole or not at all.

    Args:
        instance: Whatever ``read_instance`` takes.
        result: A ``Result``, its dict, its JSON as bytes, or the path of that JSON.
        path: It ends in .json, .json.gz, .csv, .parquet, .arrow, .xlsx or .html or,
            for routes, .geojson.
        **extras: As for ``read_instance``.

    Raises:
        BoxfarmError: If the file cannot be written, or the result does not fit its format.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not a {type(path).__name__}", "path")
    target, saved = Path(path), result_of(result)
    if not target.name.lower().endswith(RESULT_EXTENSIONS):
        raise InputError(f"{target} should end in one of {', '.join(RESULT_EXTENSIONS)}", "path")
    for given in instance, *extras.values():
        for read in given if isinstance(given, list | tuple) else [given]:
            if isinstance(read, str | os.PathLike) and Path(read).resolve() == target.resolve():
                raise InputError(f"{target} is an input, and would be overwritten", "path")
    loaded = _answered(instance, saved, extras)
    write_atomically(target, file_content(saved, lambda: loaded, target.name))


@overload
def to_frame(
    instance: Readable,
    result: ResultSource,
    table: str | None = None,
    *,
    library: Literal["polars"] = "polars",
    **extras: Any,
) -> "polars.DataFrame": ...
@overload
def to_frame(
    instance: Readable,
    result: ResultSource,
    table: str | None = None,
    *,
    library: Literal["pandas"],
    **extras: Any,
) -> Any: ...
def to_frame(
    instance: Readable,
    result: ResultSource,
    table: str | None = None,
    *,
    library: Literal["polars", "pandas"] = "polars",
    **extras: Any,
) -> Any:
    """One of the tables of a result's workbook, as a data frame.

    Args:
        instance: Whatever ``read_instance`` takes.
        result: A ``Result``, its dict, its JSON as bytes, or the path of that JSON.
        table: The sheet's title, such as ``Recipes``. By default, the table that is the CSV.
        library: Whose frame to make. Boxfarm installs Polars, but not pandas.
        **extras: As for ``read_instance``.

    Raises:
        BoxfarmError: If the result has no solution, or no such table.
    """
    if library not in ("polars", "pandas"):
        raise InputError(unknown_name("library", str(library), ["polars", "pandas"]), "library")
    try:
        module = import_module(library)
    except ImportError:
        raise InputError(f"{library} is not installed", "library") from None
    listed = result_of(result)
    chosen = Report(listed, _answered(instance, listed, extras)).table(table)
    if library == "pandas":
        return module.DataFrame(list(chosen.rows), columns=list(chosen.columns))
    from boxfarm.reporting.frames import frame_of

    return frame_of(chosen, keeps_lists=False)


def result_of(source: ResultSource) -> Result:
    if isinstance(source, Result):
        return source
    upload = upload_of(source, "result")
    if upload.name.lower().endswith(RESULT_EXTENSIONS) and not upload.is_json:
        cause = (
            "only a result in JSON has its proof; solve with `--out` a .json file, and give that"
        )
        raise InputError(cause, upload.name)
    with blaming(upload.name):
        return read_result(document_of(upload.data))


def _answered(instance: Readable, result: Result, extras: dict[str, Any]) -> LoadedInstance:
    """The instance, read as the kind of the result."""
    if (kind := extras.pop("kind", None)) not in (None, result.kind):
        raise InputError(f"the result's kind is {result.kind}, not {kind}", "kind")
    strict = extras.pop("strict", False)
    loaded = as_loaded(instance, result.kind, extras)
    heed_warnings(loaded, strict=strict)
    return loaded
