"""Dataclasses and arrays as MessagePack, for Redis and pipes. Unlike pickle, it runs no code."""

from typing import Any, TypeVar

import msgspec
import numpy as np

T = TypeVar("T")


def pack(value: object) -> bytes:
    return msgspec.msgpack.encode(value, enc_hook=_from_numpy)


def unpack(data: bytes, model: type[T]) -> T:
    return msgspec.msgpack.decode(data, type=model, dec_hook=_to_numpy)


def _from_numpy(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"cannot pack a {type(value).__name__}")


def _to_numpy(_model: type, parts: Any) -> object:
    dtype, shape, data = parts
    return np.frombuffer(data, dtype).reshape(shape).copy()
