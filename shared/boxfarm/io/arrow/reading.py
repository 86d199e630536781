"""A Parquet or Arrow file as a data frame, and its size as one."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from boxfarm.errors import InputError
from boxfarm.io.arrow.formats import VALUE_BYTES, Format
from boxfarm.io.arrow.ipc_size import ipc_size
from boxfarm.io.arrow.parquet_size import parquet_size

_UNNAMED_INDEX = r"^__index_level_\d+__$"
"""The column in which pandas saves an index that has no name."""
_DAMAGE = (
    *(pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError),
    *(ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError),
    struct.error,
)


def read_arrow(data: bytes, form: Format) -> pl.DataFrame:
    file = io.BytesIO(data)
    with _blaming_damage(form):
        if form == "Parquet":
            frame = pl.read_parquet(file)
        else:
            frame = pl.read_ipc(file) if form == "Arrow" else pl.read_ipc_stream(file)
    return frame.select(pl.exclude(_UNNAMED_INDEX))


def unpacked_size(data: bytes, form: Format, at_most: int) -> int:
    """In bytes. The file is unpacked only if its own headers put it below ``at_most``."""
    with _blaming_damage(form):
        size = parquet_size(data) if form == "Parquet" else ipc_size(data)
        if form == "Parquet" and size < at_most:
            # Parquet stores nothing for a missing array, which in memory has its full length.
            size += _array_bytes(data, size)
    if size >= at_most:
        return size
    # Rows share a repeated text at first, but each has a copy once it is worked on.
    return max(size, sum(map(_text_bytes, read_arrow(data, form))))


def _array_bytes(data: bytes, size: int) -> int:
    """The most that the columns with arrays can add. Within a list, any value may be an array."""
    table, added = pl.scan_parquet(io.BytesIO(data)), 0
    for dtype in table.collect_schema().values():
        if isinstance(dtype, pl.Array) and not dtype.inner.is_nested():
            added += table.select(pl.len()).collect().item() * dtype.size * VALUE_BYTES
        else:
            added += size * (_width(dtype) - 1)
    return added


def _width(dtype: object) -> int:
    if isinstance(dtype, pl.Struct):
        return max((_width(field.dtype) for field in dtype.fields), default=1)
    if isinstance(dtype, pl.Array):
        return max(1, dtype.size) * _width(dtype.inner)
    return _width(dtype.inner) if isinstance(dtype, pl.List) else 1


def _text_bytes(column: pl.Series) -> int:
    if isinstance(column.dtype, pl.Struct):
        return sum(map(_text_bytes, column.struct.unnest()))
    if isinstance(column.dtype, pl.List | pl.Array):
        return _text_bytes(column.explode())
    if isinstance(column.dtype, pl.Categorical | pl.Enum):
        lengths = column.cat.len_bytes()
    elif isinstance(column.dtype, pl.String | pl.Binary):
        lengths = column.cast(pl.Binary).bin.size()
    else:
        return 0
    return int(lengths.cast(pl.Int64).sum())


@contextmanager
def _blaming_damage(form: Format) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        detail = str(error).partition("\n")[0][:100]
        cause = f"this cannot be read as {form}, and may be damaged or cut short ({detail})"
        raise InputError(cause) from None
