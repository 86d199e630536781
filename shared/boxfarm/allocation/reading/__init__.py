"""Allocation instances from users' files.

The modules here load Polars, so each is imported only when there is something for it to do.
"""

from collections.abc import Sequence

from boxfarm.allocation.schema import Allocation
from boxfarm.documents import as_utf8
from boxfarm.uploads import Extras, Reading, Upload, blaming


def read(files: Sequence[Upload], extras: Extras) -> list[Reading]:
    """An instance for each file, with the extras applied to all."""
    return [_read(file, extras) for file in files]


def read_previous(upload: Upload, extras: Extras | None = None) -> tuple[Allocation, list[str]]:
    """An allocation on its own, with the warnings about it. The extras say how to read it."""
    from boxfarm.allocation.reading.names import Known
    from boxfarm.allocation.reading.previous import read_allocation
    from boxfarm.allocation.reading.sources import Sources

    sources = Sources(extras or {})
    return read_allocation(upload, sources, Known.of(sources.warn)), sources.warnings()


def _read(file: Upload, extras: Extras) -> Reading:
    if file.is_json and not extras:
        with blaming(file.name):
            return Reading(file.name, as_utf8(file.data))
    from boxfarm.allocation.reading.assembly import assemble
    from boxfarm.allocation.reading.sources import Sources

    sources = Sources(extras)
    document, _ = assemble(file, sources)
    sources.check_columns()
    return Reading(file.name, document, sources.warnings())
