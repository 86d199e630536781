"""Thrift's compact protocol, in which Parquet describes itself. Only what sizes need is kept."""

from typing import Any

Struct = dict[int, Any]
"""By field number: a whole number, a list or a struct. Anything else is None."""

MAX_VALUES = 2_000_000
"""The most that one reader takes in: some seconds' work, and ten times a wide table's."""

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)


class Reader:
    """Raises ValueError, IndexError or RecursionError for damaged data."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at, self._num_values = data, 0, 0

    def struct_at(self, offset: int) -> tuple[Struct, int]:
        """The struct, and the offset of its end."""
        if offset < 0:
            raise ValueError("an offset is negative")
        self._at = offset
        return self._struct(), self._at

    def _struct(self) -> Struct:
        fields, number = {}, 0
        while head := self._byte():
            step, sort = divmod(head, 16)
            number = number + step if step else self._signed()
            if number in fields:
                raise ValueError("a field is repeated")
            # A boolean field's value is in its head.
            fields[number] = None if sort in (_TRUE, _FALSE) else self._value(sort)
        return fields

    def _value(self, sort: int) -> Any:
        self._num_values += 1
        if self._num_values > MAX_VALUES:
            raise ValueError("it is in too many pieces")
        if sort in (_I16, _I32, _I64):
            return self._signed()
        if sort == _STRUCT:
            return self._struct()
        if sort in (_LIST, _SET):
            length, inner = divmod(self._byte(), 16)
            return [self._value(inner) for _ in range(self._unsigned() if length == 15 else length)]
        if sort not in (_TRUE, _FALSE, _BYTE, _DOUBLE, _BINARY):
            raise ValueError("a field is of a type that Parquet does not use")
        length = self._unsigned() if sort == _BINARY else 8 if sort == _DOUBLE else 1
        self._at += length
        return None

    def _byte(self) -> int:
        self._at += 1
        return self._data[self._at - 1]

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            value |= ((byte := self._byte()) & 0x7F) << shift
            if byte < 0x80:
                return value
        raise ValueError("a number is too long")

    def _signed(self) -> int:
        value = self._unsigned()
        return (value >> 1) ^ -(value & 1)
