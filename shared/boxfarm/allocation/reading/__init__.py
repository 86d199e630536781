"""Allocation instances from users' files."""

from collections.abc import Sequence

from boxfarm.documents import as_utf8
from boxfarm.uploads import Extras, Reading, Upload


def read(files: Sequence[Upload], extras: Extras) -> list[Reading]:
    return [Reading(file.name, as_utf8(file.data)) for file in files]
