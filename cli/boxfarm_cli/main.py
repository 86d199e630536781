"""The list of commands, and how errors become exit statuses."""

import os
import sys
from typing import Annotated

import typer

from boxfarm.errors import BoxfarmError, InputError, UnknownJobError
from boxfarm_cli import kind_commands, local, remote, roles, scoring
from boxfarm_cli.horizon import commands as horizon
from boxfarm_cli.text import printable

app = typer.Typer(
    help="A solver farm for meal-kit logistics.",
    epilog="Exit status: 0 a solution, 1 failed or none found, 2 bad input, 3 infeasible.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    roles.demo,
    local.solve,
    local.check,
    scoring.score,
    local.generate,
    horizon.plan,
    horizon.simulate,
    roles.up,
    remote.submit,
    remote.jobs,
    remote.status,
    remote.result,
    remote.cancel,
    remote.delete,
    roles.api,
    roles.worker,
    roles.flower,
):
    app.command()(command)
app.command("compile")(roles.compile_kernels)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"boxfarm {version('boxfarm')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # A slot is one core: numerical libraries must not start thread pools of their own.
    for variable in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS":
        os.environ.setdefault(variable, "1")
    try:
        kind_commands.app_for(sys.argv[1:], app)(prog_name="boxfarm")
    except BoxfarmError as error:
        print(f"boxfarm: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | UnknownJobError) else 1)
