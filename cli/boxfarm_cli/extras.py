"""A flag for each thing that some kind reads beside its main input."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Annotated, Any

from typer import Option

from boxfarm.registry import KINDS, extras_of

ExtraFlags = Mapping[str, Sequence[str]]
"""The values of those flags that were given, by name. ``inputs.open_extras`` opens the files."""

EXTRAS = {extra.name: extra for kind in KINDS for extra in extras_of(kind)}


def with_extras(command: Callable[..., None]) -> Callable[..., None]:
    """Put the flags in the place of the command's parameter ``extras: ExtraFlags``."""

    @wraps(command)
    def flagged(**values: Any) -> None:
        given = {name: texts for name in EXTRAS if (texts := values.pop(name))}
        command(**values, extras=given)

    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += _flags() if parameter.name == "extras" else [parameter]
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flagged.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return flagged


def _flags() -> list[inspect.Parameter]:
    # Every flag takes a list, so that a second file is refused rather than silently preferred.
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[list[str] | None, Option(metavar=extra.metavar, help=extra.help)],
        )
        for name, extra in EXTRAS.items()
    ]
