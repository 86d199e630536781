"""Allocation instances from users' files.

The modules here load Polars, so each is imported only when there is something for it to do.
"""

from collections.abc import Sequence

from boxfarm.io.documents import as_utf8
from boxfarm.io.uploads import Extras, Reading, Upload, blaming


def read(files: Sequence[Upload], extras: Extras) -> list[Reading]:
    """An instance for each file, with the extras applied to all."""
    return [_read(file, extras) for file in files]


def _read(file: Upload, extras: Extras) -> Reading:
    if file.is_json and not extras:
        with blaming(file.name):
            return Reading(file.name, as_utf8(file.data))
    from boxfarm.kinds.allocation.reading.assembly import assemble
    from boxfarm.kinds.allocation.reading.sources import Sources

    sources = Sources(extras)
    document, _ = assemble(file, sources)
    sources.check_columns()
    return Reading(file.name, document, sources.warnings())
