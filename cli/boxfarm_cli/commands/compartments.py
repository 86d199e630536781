"""The command of multi-compartment routing: `generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from boxfarm_cli.commands import arguments as shared
from boxfarm_cli.commands.generate import write_generated


def generate(
    shape: Annotated[str, Argument(metavar="[SHAPE]", help="retail or constructed.")] = "retail",
    customers: Annotated[int | None, Option(metavar="N", help="For retail; default 150.")] = None,
    base: Annotated[
        Path | None, Option(metavar="FILE", help="For constructed: the Solomon file to build on.")
    ] = None,
    family: Annotated[
        int | None, Option(metavar="N", help="For constructed: 1 to 16; default 1.")
    ] = None,
    seed: shared.InstanceSeed = 0,
    out: shared.InstanceOut = None,
) -> None:
    """Write a seeded multi-compartment instance."""
    values = {"customers": customers, "base": base, "family": family}
    write_generated("compartments", out, shape=shape, seed=seed, **values)
