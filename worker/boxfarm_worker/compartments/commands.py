"""The commands of this kind; see ``boxfarm.terminal``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from boxfarm.errors import InputError
from boxfarm.terminal import Terminal

MAX_RETAIL_CUSTOMERS = 1_700


def generate(
    *,
    terminal: Terminal,
    shape: Annotated[str, Argument(metavar="SHAPE", help="retail or constructed.")] = "retail",
    customers: Annotated[
        int | None,
        Option(metavar="N", min=1, max=MAX_RETAIL_CUSTOMERS, help="For retail; default 150."),
    ] = None,
    base: Annotated[
        Path | None, Option(metavar="FILE", help="For constructed: the Solomon file to build on.")
    ] = None,
    family: Annotated[
        int | None, Option(metavar="N", min=1, max=16, help="For constructed; default 1.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0)] = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .json or .json.gz; default standard output.")
    ] = None,
) -> None:
    """Write a seeded multi-compartment instance."""
    from boxfarm.compartments import generate as generator
    from boxfarm.compartments.schema import parse
    from boxfarm.uploads import blaming

    flags: dict[str, dict[str, object]] = {
        "retail": {"--customers": customers},
        "constructed": {"--base": base, "--family": family},
    }
    if flags.pop(shape, None) is None:
        raise InputError(f"unknown shape {shape[:60]!r}; choose retail or constructed", "shape")
    for other, values in flags.items():
        for flag, value in values.items():
            if value is not None:
                raise InputError(f"this is for the shape {other}", flag)
    if shape == "retail":
        instance = generator.retail(customers or generator.RETAIL_CUSTOMERS, seed)
    elif base is None:
        raise InputError("a constructed instance is built on a Solomon file", "--base")
    else:
        (reading,) = terminal.read([base], {})
        with blaming(base):
            chosen = generator.FAMILIES[(family or 1) - 1]
            instance = generator.constructed(parse(reading.document), chosen, seed)
    if out:
        terminal.check_out(out, (".json", ".json.gz"))
    terminal.write_instance(instance, out)
