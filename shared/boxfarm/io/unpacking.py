"""How large a file is once unpacked, whichever format it is in."""

from boxfarm.io.arrow.formats import format_of
from boxfarm.io.tables import archive


def unpacked_size(data: bytes, at_most: int) -> int:
    """In bytes. Beyond ``at_most`` it may be too low, since no more than that is unpacked."""
    if form := format_of(data):
        from boxfarm.io.arrow import reading

        return reading.unpacked_size(data, form, at_most)
    return archive.unpacked_size(data, at_most)
