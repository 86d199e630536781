"""Finding an overlong list or dict in JSON text, without building any of it.

msgspec checks a `max_length` only once it has built the list. So the text is first read in pieces,
for its brackets and commas alone, and the containers that stay open from one piece to the next are
counted. One that fits within a piece is cheap to build, and is left to msgspec.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from boxfarm.errors import InputError
from boxfarm.io.limits import Choices, Container, Limits

PIECE_BYTES = 1 << 16
MAX_UNCHECKED_VALUES = 1_000_000
"""A document with more is always read for its lengths."""
MAX_KEY_SHOWN = 256

_QUOTE, _COMMA, _OPENER, _CLOSER = b'",{}'
_TO_CURLY = 0x20
"""The one bit by which a square bracket differs from a curly one."""


class _Marks(NamedTuple):
    """A piece's brackets and commas, without those in strings. Each array is (marks,)."""

    offsets: NDArray[np.intp]
    """In the document."""
    is_comma: NDArray[np.bool_]
    depths: NDArray[np.int32]
    """How many containers are open just after it."""


@dataclass
class _Open:
    """A container whose end has not been met."""

    container: Container
    place: str
    limits: Limits | None
    length: int = 1
    """Its entries so far, which are one more than its commas."""
    values: int = 1
    """Likewise, with the commas at any depth."""

    def count(self, marks: _Marks, span: slice, depth: int) -> None:
        if self.limits is None:
            return
        is_comma = marks.is_comma[span]
        self.length += int(np.count_nonzero(is_comma & (marks.depths[span] == depth)))
        self.values += int(np.count_nonzero(is_comma))
        if self.length > self.limits.length:
            # In msgspec's words, so that the error does not depend on who finds it.
            cause = f"expected `{self.container}` of length <= {self.limits.length}"
            raise InputError(cause, self.place)
        if self.values > self.limits.values:
            raise InputError(f"it holds over {self.limits.values:,} values in all", self.place)


def check_lengths(text: memoryview, choices: Choices) -> None:
    """Raises InputError. If the text is not JSON, the error may be a wrong one."""
    if not _has_more_values(text, _unchecked_values(choices)):
        return
    # The outermost open containers, down to the first that has no limits.
    stack: list[_Open] = []
    last_offset = 0
    for marks in _marks(text):
        depths, lowest = marks.depths, int(marks.depths.min())
        for depth, each in enumerate(stack, 1):
            end = int((depths < depth).argmax()) if lowest < depth else None
            each.count(marks, slice(end), depth)
        del stack[max(0, lowest) :]
        while len(stack) < depths[-1] and (not stack or stack[-1].limits):
            outside = np.flatnonzero(depths <= len(stack))
            opener = int(outside[-1]) + 1 if len(outside) else 0
            after = int(marks.offsets[opener - 1]) if opener else last_offset
            offset = int(marks.offsets[opener])
            container: Container = "object" if text[offset] == _OPENER else "array"
            stack.append(_opened(container, text[after + 1 : offset], stack, choices))
            stack[-1].count(marks, slice(opener, None), len(stack))
        last_offset = int(marks.offsets[-1])


def _unchecked_values(choices: Choices) -> float:
    """So many cost no more to build than a document that keeps the limits may."""
    every = [each for limits in choices.values() for each in limits.walk()]
    longest = max((each.length for each in every if each.length < math.inf), default=math.inf)
    return min(MAX_UNCHECKED_VALUES, longest, *(each.values for each in every))


def _has_more_values(text: memoryview, most: float) -> bool:
    """Commas in strings count too, which errs on the safe side."""
    codes, values = np.frombuffer(text, np.uint8), 1
    for start in range(0, len(codes), PIECE_BYTES):
        values += int(np.count_nonzero(codes[start : start + PIECE_BYTES] == _COMMA))
        if values > most:
            return True
    return False


def _opened(container: Container, lead: memoryview, stack: list[_Open], root: Choices) -> _Open:
    """``lead`` is the text since the mark before its bracket, which in an object is its key."""
    if not stack:
        return _Open(container, "", root.get(container))
    outer = stack[-1]
    assert outer.limits is not None
    key: str | int
    if outer.container == "array":
        key = outer.length - 1
        place = f"{outer.place}[{key}]"
    else:
        key = next(iter(msgspec.json.decode(b"{%b 0}" % bytes(lead))))
        place = f"{outer.place}.{str(key)[:MAX_KEY_SHOWN]}".removeprefix(".")
    return _Open(container, place, outer.limits.fields.get(key, outer.limits.each).get(container))


def _marks(text: memoryview) -> Iterator[_Marks]:
    """For each piece that has any."""
    start, depth, is_in_string = 0, 0, False
    while start < len(text):
        piece = bytes(text[start : start + PIECE_BYTES])
        if b"\\" in piece:
            piece = piece.replace(b"\\\\", b"__").replace(b'\\"', b"__")
        codes = np.frombuffer(piece, np.uint8)
        is_quoted = _is_quoted(codes == _QUOTE, is_in_string)
        curly = codes | _TO_CURLY
        is_mark = (codes == _COMMA) | (curly == _OPENER) | (curly == _CLOSER)
        offsets = np.flatnonzero(is_mark & ~is_quoted)
        if len(offsets):
            found = curly[offsets]
            steps = (found == _OPENER).view(np.int8) - (found == _CLOSER).view(np.int8)
            depths = steps.cumsum(dtype=np.int32) + depth
            yield _Marks(offsets + start, found == _COMMA, depths)
            depth = int(depths[-1])
        is_in_string = bool(is_quoted[-1])
        # A backslash that is left at the end escapes the next piece's first byte.
        start += len(piece) + piece.endswith(b"\\")


def _is_quoted(is_quote: NDArray[np.bool_], is_in_string: bool) -> NDArray[np.bool_]:
    """Whether an odd number of quotes has been met by each byte, worked out 64 bytes at a time."""
    packed = np.packbits(is_quote, bitorder="little").tobytes()
    words = np.frombuffer(packed + bytes(-len(packed) % 8), "<u8").copy()
    for shift in 1, 2, 4, 8, 16, 32:
        words ^= words << shift
    is_odd = words >> 63
    words ^= -(np.bitwise_xor.accumulate(is_odd) ^ is_odd ^ is_in_string)
    bits = np.unpackbits(words.view(np.uint8), count=len(is_quote), bitorder="little")
    return bits.view(np.bool_)
