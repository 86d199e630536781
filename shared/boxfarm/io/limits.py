"""The limits that a type declares for its lists and dicts, as a tree that mirrors its JSON."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

from msgspec import Meta, inspect

Container = Literal["array", "object"]

_MAX_VALUES = "max_values"


def max_values(most: int) -> Meta:
    """Limits the numbers, strings and other single values in a list or dict, at any depth.

    It is for nested lists, whose lengths would otherwise multiply. A document is read in pieces,
    so it is exact only above ``io.lengths.PIECE_BYTES``.
    """
    return Meta(extra={_MAX_VALUES: most})


@dataclass(frozen=True)
class Limits:
    """Those of one array or object, and of all that is within it."""

    length: float = math.inf
    """The most entries."""
    values: float = math.inf
    """The most single values, at any depth."""
    fields: Mapping[str | int, "Choices"] = field(default_factory=dict)
    """For a struct's or a fixed tuple's entries, by name or by index."""
    each: "Choices" = field(default_factory=dict)
    """For every other entry."""

    def walk(self) -> Iterator["Limits"]:
        yield self
        for choices in self.each, *self.fields.values():
            for inner in choices.values():
                yield from inner.walk()


Choices = Mapping[Container, Limits]
"""The limits on one value, by what it turns out to be. Empty if there are none."""


@cache
def limits_of(model: Any) -> Choices:
    """A struct is not followed into itself, nor into a union with other structs."""
    return _choices(inspect.type_info(model), frozenset())


def _choices(info: inspect.Type, enclosing: frozenset[type]) -> Choices:
    if isinstance(info, inspect.Metadata):
        choices = _choices(info.type, enclosing)
        if (most := (info.extra or {}).get(_MAX_VALUES)) is None:
            return choices
        containers: tuple[Container, ...] = "array", "object"
        return {each: replace(choices.get(each, Limits()), values=most) for each in containers}
    if isinstance(info, inspect.UnionType):
        if sum(isinstance(each, inspect.StructType) for each in info.types) > 1:
            return {}
        return dict(pair for each in info.types for pair in _choices(each, enclosing).items())
    container, limits = _limits(info, enclosing)
    is_limited = limits.length < math.inf or limits.each or any(limits.fields.values())
    return {container: limits} if is_limited else {}


def _limits(info: inspect.Type, enclosing: frozenset[type]) -> tuple[Container, Limits]:
    match info:
        case inspect.CollectionType(item_type=item, max_length=most):
            return "array", Limits(_or_any(most), each=_choices(item, enclosing))
        case inspect.DictType(value_type=item, max_length=most):
            return "object", Limits(_or_any(most), each=_choices(item, enclosing))
        case inspect.TupleType(item_types=items):
            return "array", Limits(fields={i: _choices(t, enclosing) for i, t in enumerate(items)})
        case inspect.StructType(array_like=False) | inspect.DataclassType():
            if info.cls not in enclosing:
                within = enclosing | {info.cls}
                return "object", Limits(
                    fields={each.encode_name: _choices(each.type, within) for each in info.fields}
                )
    return "object", Limits()


def _or_any(most: int | None) -> float:
    return math.inf if most is None else most
