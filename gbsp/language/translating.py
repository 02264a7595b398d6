"""Changing the vertices within a value, from labels to ids or back."""

import copy
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gbsp.language.kinds import type_of_record
from specializers.columns import fits, items_of
from specializers.valuetypes import (
    NOTHING,
    OPAQUE,
    VERTEX,
    DictType,
    EnumType,
    ListType,
    RecordType,
    SetType,
    TextType,
    TupleType,
    Type,
    UnionType,
    within,
)

Change = Callable[[Any], Any]
_COLLECTIONS = (tuple, list, set, frozenset)


def translated(kind: Type, value: Any, change: Change) -> Any:
    """The value with `change` applied to each VertexId. All else is left as it is.

    Where the type is OPAQUE, the annotations of the records in the value itself are heeded.
    """
    if kind is VERTEX:
        return change(value)
    if kind is OPAQUE:
        kind = _type_held(value)
    if value is None or not any(part is VERTEX or part is OPAQUE for part in within(kind)):
        return value
    match kind:
        case UnionType():
            return _option(kind, value, change)
        case RecordType() if isinstance(value, kind.maker) and not isinstance(value, tuple):
            record = copy.copy(value)
            for name, item in zip(kind.names, kind.items, strict=True):
                object.__setattr__(record, name, translated(item, getattr(value, name), change))
            return record
        case TupleType() | RecordType() if isinstance(value, tuple | list):
            if len(value) == len(kind.items):
                pairs = zip(kind.items, value, strict=True)
                return _like(value, [translated(*pair, change) for pair in pairs])
        case DictType() if hasattr(value, "items"):
            mapping = copy.copy(value) if isinstance(value, dict) else {}
            mapping.clear()
            for key, item in value.items():
                mapping[translated(kind.key, key, change)] = translated(kind.value, item, change)
            return mapping
        case ListType() | SetType() if isinstance(value, Iterable) and not isinstance(value, str):
            return _like(value, [translated(kind.item, item, change) for item in value])
    if VERTEX in within(kind):
        raise TypeError(f"expected a {kind}, not {value!r}")
    return value


def _type_held(value: Any) -> Type:
    """Enough of its type to reach the records in it that name a VertexId."""
    own: type = type(value)
    if _names_vertex(own):
        return type_of_record(own) or NOTHING
    if not _holds_vertex(value):
        return NOTHING
    if record := type_of_record(own):
        return replace(record, items=(OPAQUE,) * len(record.names))
    return DictType(OPAQUE, OPAQUE) if isinstance(value, dict) else ListType(OPAQUE)


def _holds_vertex(value: Any) -> bool:
    if record := type_of_record(value.__class__):
        items = items_of(record, value)
    elif isinstance(value, dict):
        items = [*value, *value.values()]
    else:
        items = value if type(value) in (*_COLLECTIONS, deque) else ()
    classes = set(map(type, items)) - {int, float, str}
    return bool(classes) and (any(map(_names_vertex, classes)) or any(map(_holds_vertex, items)))


def _names_vertex(kind: type) -> bool:
    record = type_of_record(kind)
    return record is not None and VERTEX in within(record)


def _option(kind: UnionType, value: Any, change: Change) -> Any:
    """A label may be of any class, so a bare VertexId is tried last."""
    for option in kind.options:
        if fits(option, value):
            return translated(option, value, change)
    for option in kind.options:
        if option is not VERTEX and VERTEX in within(option):
            with suppress(TypeError):
                if _has_tags(option, value):
                    return translated(option, value, change)
    return change(value) if VERTEX in kind.options else translated(OPAQUE, value, change)


def _has_tags(kind: Type, value: Any) -> bool:
    """Whether the constants in a tuple are those of this option."""
    if not isinstance(kind, TupleType):
        return True
    pairs = zip(kind.items, value, strict=False)
    return all(fits(*pair) for pair in pairs if isinstance(pair[0], TextType | EnumType))


def _like(original: Any, items: list[Any]) -> Any:
    if isinstance(original, tuple):
        return tuple.__new__(type(original), items)
    if isinstance(original, np.ndarray):
        return np.array(items) if items else np.empty(0, np.int64)
    if isinstance(original, deque):
        return deque(items, original.maxlen)
    return type(original)(items) if type(original) in _COLLECTIONS else items
