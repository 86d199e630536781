"""How much a Parquet file unpacks to, without unpacking any of it.

The footer's totals may be false, so each page's own header is read: a reader goes by those. Fields
are numbered as in parquet.thrift, of the Apache Parquet format.
"""

from collections.abc import Iterator

from boxfarm.errors import InputError
from boxfarm.io.arrow.formats import VALUE_BYTES
from boxfarm.io.arrow.thrift import Reader, Struct

_SCHEMA, _NUM_ROWS, _ROW_GROUPS = 2, 3, 4  # FileMetaData
_TYPE_LENGTH = 2  # SchemaElement
_CHUNKS, _GROUP_ROWS = 1, 3  # RowGroup
_META = 3  # ColumnChunk
_CHUNK_VALUES, _CHUNK_BYTES, _DATA_OFFSET, _DICTIONARY_OFFSET = 5, 7, 9, 11  # ColumnMetaData
_UNPACKED_BYTES, _PACKED_BYTES = 2, 3  # PageHeader
_ENCODING_IN = {5: 2, 7: 2, 8: 4}
"""By the field of a PageHeader that has the page's details: the field of its encoding there."""
_PAGE_VALUES = 1
_DELTA_BYTE_ARRAY = 7


def parquet_size(data: bytes) -> int:
    """In bytes. A text that many rows share is counted once."""
    reader = Reader(data)
    footer, _ = reader.struct_at(len(data) - 8 - int.from_bytes(data[-8:-4], "little"))
    # A value of fixed length takes its room even where it is missing.
    width: int = max(VALUE_BYTES, *(each.get(_TYPE_LENGTH, 0) for each in footer[_SCHEMA]))
    num_bytes, num_values = 0, 0
    for group in footer[_ROW_GROUPS]:
        for chunk in group[_CHUNKS]:
            pages = list(_pages(reader, chunk[_META]))
            num_bytes += sum(_size(page[_UNPACKED_BYTES]) for page in pages)
            stated = _size(group[_GROUP_ROWS]), _size(chunk[_META][_CHUNK_VALUES])
            num_values += max(*stated, sum(map(_num_values, pages)))
    return num_bytes + width * max(num_values, _size(footer[_NUM_ROWS]))


def _pages(reader: Reader, chunk: Struct) -> Iterator[Struct]:
    # Some writers put 0 for a dictionary that there is not.
    offset = chunk.get(_DICTIONARY_OFFSET) or chunk[_DATA_OFFSET]
    end = offset + chunk[_CHUNK_BYTES]
    while offset < end:
        page, offset = reader.struct_at(offset)
        offset += _size(page[_PACKED_BYTES])
        yield page


def _num_values(page: Struct) -> int:
    details = {field: page[field] for field in _ENCODING_IN if field in page}
    # Each text may repeat all of the one before it, so a small page can hold any amount.
    if any(each[_ENCODING_IN[field]] == _DELTA_BYTE_ARRAY for field, each in details.items()):
        raise InputError(
            "its size cannot be told, as it has the encoding DELTA_BYTE_ARRAY; "
            "write it without that, or send it with `boxfarm submit`"
        )
    return sum(_size(each[_PAGE_VALUES]) for each in details.values())


def _size(number: int) -> int:
    if number < 0:
        raise ValueError("a size is negative")
    return number
