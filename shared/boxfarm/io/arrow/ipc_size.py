"""How much an Arrow file or stream unpacks to, without unpacking any of it.

Both describe themselves in FlatBuffers. Fields are numbered as in File.fbs and Message.fbs, of the
Apache Arrow format.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple, Self

from boxfarm.io.arrow.formats import CONTINUATION, VALUE_BYTES

MAX_PIECES = 1_000_000
"""Messages, and the arrays and buffers in them: about a second's work."""

_DICTIONARY_BLOCKS, _BATCH_BLOCKS = 2, 3  # Footer
_HEADER_TYPE, _HEADER, _BODY_LENGTH = 1, 2, 3  # Message
_DICTIONARY_BATCH, _RECORD_BATCH = 2, 3  # MessageHeader
_DATA = 1  # DictionaryBatch
_NUM_ROWS, _NODES, _BUFFERS, _COMPRESSION = 0, 1, 2, 3  # RecordBatch
_FOOTER_END = 10
"""Bytes after the footer: its length, and the magic."""


class _Table(NamedTuple):
    data: bytes
    start: int

    @classmethod
    def pointed_to(cls, data: bytes, offset: int) -> Self:
        return cls(data, offset + _number(data, "<I", offset))

    def offset(self, field: int) -> int | None:
        index = self.start - _number(self.data, "<i", self.start)
        entry = 4 + 2 * field
        is_listed = entry < _number(self.data, "<H", index)
        within = _number(self.data, "<H", index + entry) if is_listed else 0
        return self.start + within if within else None

    def number(self, field: int, layout: str) -> int:
        offset = self.offset(field)
        return 0 if offset is None else _number(self.data, layout, offset)

    def table(self, field: int) -> Self:
        if (offset := self.offset(field)) is None:
            raise ValueError("a part is missing")
        return self.pointed_to(self.data, offset)

    def structs(self, field: int, layout: str) -> list[tuple[int, ...]]:
        if self.offset(field) is None:
            return []
        start = self.table(field).start
        if (length := _number(self.data, "<I", start)) > MAX_PIECES:
            raise ValueError("it is in too many pieces")
        end = start + 4 + length * struct.calcsize(layout)
        return list(struct.iter_unpack(layout, self.data[start + 4 : end]))


def ipc_size(data: bytes) -> int:
    """In bytes. A text that many rows share is counted once."""
    size, num_pieces = 0, 0
    for message, body in _streamed(data) if data.startswith(CONTINUATION) else _filed(data):
        num_pieces += 1
        if (sort := message.number(_HEADER_TYPE, "<B")) in (_DICTIONARY_BATCH, _RECORD_BATCH):
            batch = message.table(_HEADER)
            batch = batch.table(_DATA) if sort == _DICTIONARY_BATCH else batch
            nodes, buffers = batch.structs(_NODES, "<QQ"), batch.structs(_BUFFERS, "<QQ")
            num_pieces += len(nodes) + len(buffers)
            size += VALUE_BYTES * max(batch.number(_NUM_ROWS, "<Q"), sum(n for n, _ in nodes))
            is_packed = batch.offset(_COMPRESSION) is not None
            for offset, length in buffers:
                # A packed buffer starts with its full length, or with -1 if it was left as it is.
                stated = _number(data, "<q", body + offset) if is_packed and length else 0
                size += max(length, stated)
        if num_pieces > MAX_PIECES:
            raise ValueError("it is in too many pieces")
    return size


def _filed(data: bytes) -> Iterator[tuple[_Table, int]]:
    """Each message that the footer lists, and the offset of its body."""
    end = len(data) - _FOOTER_END
    footer = _Table.pointed_to(data, end - _number(data, "<I", end))
    for field in _DICTIONARY_BLOCKS, _BATCH_BLOCKS:
        for offset, length, _ in footer.structs(field, "<QI4xQ"):
            yield _Table.pointed_to(data, _past_mark(data, offset) + 4), offset + length


def _streamed(data: bytes) -> Iterator[tuple[_Table, int]]:
    offset = 0
    while (offset := _past_mark(data, offset)) < len(data):
        if not (length := _number(data, "<I", offset)):
            return
        message, body = _Table.pointed_to(data, offset + 4), offset + 4 + length
        yield message, body
        offset = body + message.number(_BODY_LENGTH, "<Q")


def _past_mark(data: bytes, offset: int) -> int:
    """Early versions of the format do without it."""
    return offset + len(CONTINUATION) * data.startswith(CONTINUATION, offset)


def _number(data: bytes, layout: str, offset: int) -> int:
    if not 0 <= offset <= len(data) - struct.calcsize(layout):
        raise ValueError("an offset is outside the file")
    return int(struct.unpack_from(layout, data, offset)[0])
