"""The command that judges a solution made elsewhere."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from boxfarm_cli import arguments as shared
from boxfarm_cli.extras import ExtraFlags, with_extras
from boxfarm_cli.text import say


@with_extras
def score(
    instance: Annotated[Path, Argument(metavar="INPUT", help="The day, as for `solve`.")],
    solution: Annotated[
        Path | None, Argument(metavar="SOLUTION", help="By default, the one that INPUT holds.")
    ] = None,
    *,
    extras: ExtraFlags,
    kind: shared.KindName = None,
    as_json: shared.AsJson = False,
) -> None:
    """Score a solution made elsewhere. If it breaks rules, list them and exit with 1."""
    from boxfarm.errors import InputError
    from boxfarm.reading import check_extras, kind_of_upload, upload_of
    from boxfarm.scoring import scorer_of
    from boxfarm_cli.inputs import naming_flags, open_extras, warn

    file = upload_of(instance)
    if solution is None and file.is_json:
        raise InputError("it holds no solution; name that file after it", file.name)
    with naming_flags():
        chosen, given = kind_of_upload(file, kind), open_extras(extras)
        check_extras(chosen, given)
        scoring = scorer_of(chosen.name)(file, upload_of(solution) if solution else file, given)
    warn(scoring.warnings)
    broken = scoring.score.broken_rules
    if as_json:
        print(scoring.score.model_dump_json())
    else:
        verdict = f"Broken rules: {len(broken):,}" if broken else "It keeps every rule."
        say("\n".join([*scoring.sentences, verdict, *(f"  {rule}" for rule in broken)]))
    raise Exit(1 if broken else 0)
