"""The commands that kinds add. They are listed from the registry, and loaded only when run."""

import inspect
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from boxfarm.errors import InputError
from boxfarm.registry import DEFAULT_KIND, KINDS, commands_of
from boxfarm_cli.extras import with_extras, with_parameters


def app_for(arguments: Sequence[str], app: typer.Typer) -> typer.Typer:
    """The app that is to take a command line: one made of a kind's command, or else ``app``."""
    own = {
        each.name or getattr(each.callback, "__name__", ""): each
        for each in app.registered_commands
    }
    name, asked = next(iter(arguments), ""), _asked_kind(arguments)
    owners = [kind for kind in KINDS if any(each.name == name for each in commands_of(kind))]
    if owners and name in own:
        own[name].epilog = f"With --kind {' or '.join(owners)}, it has other flags and help."
    if owners and asked not in (None, *owners, *[DEFAULT_KIND] * (name in own)):
        known = ", ".join([DEFAULT_KIND] * (name in own) + owners)
        raise InputError(f"{name} is a command for {known}", "--kind")
    if asked in owners or (owners and name not in own):
        chosen = typer.Typer(
            add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
        )
        # Without a callback, an app of one command would not expect that command's name.
        chosen.callback()(lambda: None)
        chosen.command(name)(_loaded(asked or owners[0], name))
        return chosen
    # These entries only fill the list in `--help`.
    for command in (each for kind in KINDS for each in commands_of(kind)):
        if command.name not in own:
            app.command(command.name, help=command.help)(lambda: None)
    return app


def _asked_kind(arguments: Sequence[str]) -> str | None:
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        if argument == "--kind" or argument.startswith("--kind="):
            return argument.partition("=")[2] or following
    return None


def _loaded(kind: str, name: str) -> Callable[..., None]:
    from boxfarm_cli.terminal import KindTerminal

    module = import_module(f"boxfarm_worker.{kind}.commands")
    function = getattr(module, name.replace("-", "_"))

    def command(**values: Any) -> None:
        del values["kind"]
        function(terminal=KindTerminal(kind), **values)

    given = inspect.signature(function, eval_str=True).parameters
    flag = inspect.Parameter(
        "kind",
        inspect.Parameter.KEYWORD_ONLY,
        default=kind,
        annotation=Annotated[str, typer.Option(hidden=True)],
    )
    with_parameters(command, [*(each for each in given.values() if each.name != "terminal"), flag])
    command.__doc__ = function.__doc__
    return with_extras(command, [kind]) if "extras" in given else command
