"""`boxfarm generate`: what every kind's shares, and the one for a kind with no flags of its own."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from boxfarm.errors import InputError
from boxfarm.io.files import write_atomically
from boxfarm_cli.commands import arguments as shared
from boxfarm_cli.output.files import check_writable
from boxfarm_cli.output.text import note


def generate(
    kind: Annotated[str, Option(metavar="K", help="The kind of job.")],
    seed: shared.InstanceSeed = 0,
    out: shared.InstanceOut = None,
) -> None:
    """Write a seeded instance."""
    write_generated(kind, out, seed=seed)


def write_generated(kind: str, out: Path | None, **values: Any) -> None:
    """``values`` are the keywords of the kind's generator, each of which has a flag of its name."""
    from boxfarm.instances import generate_document

    if out:
        check_writable(out, [value for value in values.values() if isinstance(value, Path)])
    try:
        document = generate_document(kind, values)
    except InputError as error:
        is_flag = error.place in {"kind", *values} - {"shape"}
        raise (shared.as_flag(error) if is_flag else error) from None
    if out:
        write_atomically(out, document)
        note(f"Wrote {out}")
    else:
        sys.stdout.buffer.write(document + b"\n")
