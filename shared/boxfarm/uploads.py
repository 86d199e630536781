"""Users' files on their way to becoming instances."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Upload(NamedTuple):
    """A file's name, for messages and for its extension, and its content, already gunzipped."""

    name: str
    data: bytes


Extras = Mapping[str, Sequence[Upload | str]]
"""The values given for each of a kind's extras, by name. Those not given are absent."""


class Reading(NamedTuple):
    """One instance as JSON, with the name of its main file and what its owner should know."""

    name: str
    document: bytes
    warnings: Sequence[str] = ()
