"""From JSON to columns, a batch of orders at a time, so that they are never all objects at once."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from msgspec import Meta, Raw
from msgspec.structs import asdict

from boxfarm.errors import InputError
from boxfarm.io.json import decode
from boxfarm.kinds.allocation.columnar import ColumnarInstance, OrderColumns, in_batches
from boxfarm.kinds.allocation.schema import MAX_ORDERS, AllocationInstance, Order, Orders


class _Outline(AllocationInstance):
    orders: Annotated[tuple[Raw, ...], Meta(max_length=MAX_ORDERS)]  # type: ignore[assignment]
    """Each is left as JSON."""


def decode_columnar(document: bytes) -> ColumnarInstance:
    """Raises InputError for what the types forbid."""
    try:
        fields = asdict(decode(document, _Outline))
        orders = OrderColumns.of(_decoded(fields.pop("orders")))
    except InputError:
        # An error in a batch has its place there, and not in the document.
        decode(document, AllocationInstance)
        raise
    return ColumnarInstance.joining(orders, AllocationInstance(orders=(), **fields))


def _decoded(orders: Sequence[Raw]) -> Iterator[Sequence[Order]]:
    for batch in in_batches(orders):
        yield decode(b"[%b]" % b",".join(batch), Orders)
