"""A flag for each thing that some kind reads beside its main input."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Annotated, Any

from typer import Option

from boxfarm.registry import KINDS, Extra, extras_of

ExtraFlags = Mapping[str, Sequence[str]]
"""The values of those flags that were given, by name. ``inputs.open_extras`` opens the files."""

EXTRAS = {extra.name: extra for kind in reversed(KINDS) for extra in extras_of(kind)}


def with_extras(command: Callable[..., None], kinds: Sequence[str] = KINDS) -> Callable[..., None]:
    """Put the flags in the place of the command's parameter ``extras: ExtraFlags``."""

    @wraps(command)
    def flagged(**values: Any) -> None:
        given = {name: texts for name in EXTRAS if (texts := values.pop(name, None))}
        command(**values, extras=given)

    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += _flags(kinds) if parameter.name == "extras" else [parameter]
    with_parameters(flagged, parameters)
    return flagged


def with_parameters(command: Callable[..., None], parameters: Sequence[inspect.Parameter]) -> None:
    """Have Typer see these in a function that takes any keywords."""
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}


def _flags(kinds: Sequence[str]) -> list[inspect.Parameter]:
    takers: dict[str, dict[str, Extra]] = {}
    for kind in kinds:
        for extra in extras_of(kind):
            takers.setdefault(extra.name, {})[kind] = extra
    return [_flag(extras, is_labelled=kinds[0] not in extras) for extras in takers.values()]


def _flag(by_kind: Mapping[str, Extra], *, is_labelled: bool) -> inspect.Parameter:
    extra = next(iter(by_kind.values()))
    text = f"({', '.join(by_kind)}) {extra.help}" if is_labelled else extra.help
    # Every flag takes a list, so that a second file is refused rather than silently preferred.
    return inspect.Parameter(
        extra.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[list[str] | None, Option(metavar=extra.metavar, help=text)],
    )
