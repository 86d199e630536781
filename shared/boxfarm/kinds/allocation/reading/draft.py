"""What the files add up to, and its two forms: JSON, and columns that never pass through JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import msgspec
import numpy as np
import polars as pl
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.columns import Labels
from boxfarm.io.json import decode
from boxfarm.io.tables.series import label_lists_of, labels_of
from boxfarm.kinds.allocation import validation
from boxfarm.kinds.allocation.columnar import ColumnarInstance, OrderColumns
from boxfarm.kinds.allocation.reading.previous import Yesterday
from boxfarm.kinds.allocation.schema import MAX_ORDERS, AllocationInstance


@dataclass(frozen=True, eq=False)
class Draft:
    fields: Mapping[str, object]
    """The instance's, as structs or as JSON. It has "orders" only if no table changed them."""
    orders: pl.DataFrame | None
    """None if a JSON instance lacks them."""
    has_checked_ids: bool
    """Whether the orders came from a table, whose reader refuses a repeated or overlong id."""
    yesterday: Yesterday | None
    """In place of "previous" among the fields."""

    def document(self) -> bytes:
        fields = dict(self.fields)
        if "orders" not in fields and self.orders is not None:
            fields = {"orders": msgspec.Raw(self.orders.write_json().encode()), **fields}
        if self.yesterday:
            fields["previous"] = self.yesterday.whole()
        return msgspec.json.encode(fields)

    @cached_property
    def columnar(self) -> ColumnarInstance:
        """Raises InputError, as parsing the document would."""
        rest, frame = self._rest(), self.orders
        assert frame is not None
        placed = self.yesterday.placed if self.yesterday else None
        for rows, place in (frame, "orders"), (placed, "previous.assignment"):
            if rows is not None and rows.height > MAX_ORDERS:
                raise InputError(f"it has {rows.height:,} orders, of {MAX_ORDERS:,} at most", place)
        was = None
        if placed is not None:
            real_ids = frame.select(pl.when("real").then("id"))
            was = labels_of(real_ids.join(placed, "id", "left", maintain_order="left")["factory"])
        instance = ColumnarInstance.joining(_columns(frame), rest, was)
        validation.check(instance, has_checked_ids=self.has_checked_ids)
        return instance

    def _rest(self) -> AllocationInstance:
        """What is small does pass through JSON, so that the schema alone holds its limits."""
        fields = dict(self.fields)
        if self.orders is not None:
            fields["orders"] = ()
        if self.yesterday:
            fields["previous"] = replace(self.yesterday.allocation, assignment=None)
        rest = decode(msgspec.json.encode(fields), AllocationInstance)
        return replace(rest, previous=self.yesterday.allocation) if self.yesterday else rest


def _columns(frame: pl.DataFrame) -> OrderColumns:
    portions = frame["portions"].to_numpy() if "portions" in frame else np.ones(frame.height)
    return OrderColumns(
        ids=frame["id"].to_list(),
        recipes=label_lists_of(frame["recipes"]),
        real=frame["real"].to_numpy(writable=True),
        limited=np.flatnonzero(frame["factories"].is_not_null().to_numpy()),
        factories=label_lists_of(frame["factories"].drop_nulls()),
        portions=portions.astype(np.int32),
        zones=labels_of(frame["zone"]) if "zone" in frame else Labels.blank(frame.height),
    )
