"""Containers, records, enums and unions as the cells of a result's file."""

import json
import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

import pyarrow as pa

from specializers.columns import items_of
from specializers.valuetypes import (
    NOTHING,
    U64,
    VERTEX,
    DictType,
    ListType,
    RecordType,
    Scalar,
    SetType,
    TupleType,
    Type,
    UnionType,
    VectorType,
    dtype_of,
)


def as_json(value: Any) -> Any:
    """A set is a sorted list, a record an object, a member its name, and a key text."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Enum):
        return value.name
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None  # JSON has no infinity or NaN.
    if isinstance(value, Mapping):
        return {as_text(key): as_json(item) for key, item in value.items()}
    if names := getattr(value, "_fields", None) or getattr(value, "__dataclass_fields__", None):
        return {name: as_json(getattr(value, name)) for name in names}
    if isinstance(value, bytes) or not hasattr(value, "__iter__"):
        return int(value) if hasattr(value, "__index__") else str(value)
    return list(map(as_json, _in_order(value)))


def as_text(value: Any) -> str:
    data = value if isinstance(value, float) else as_json(value)
    return str(data) if isinstance(data, str | float) else json.dumps(data, ensure_ascii=False)


def arrow_type(kind: Type, label: Any) -> Any:
    """A union of several options besides None is JSON text, as Parquet has no unions."""
    match kind:
        case Scalar():
            return label if kind is VERTEX else pa.from_numpy_dtype(dtype_of(kind))
        case VectorType():
            return pa.list_(arrow_type(kind.element, label))
        case ListType() | SetType():
            return pa.list_(arrow_type(kind.item, label))
        case DictType():
            return pa.map_(arrow_type(kind.key, label), arrow_type(kind.value, label))
        case TupleType() | RecordType() if kind.items:
            items = [arrow_type(item, label) for item in kind.items]
            return pa.struct(list(zip(_names(kind), items, strict=True)))
        case UnionType(options=(first, only)) if first is NOTHING:
            return arrow_type(only, label)
    return pa.string()


def as_arrow(kind: Type, value: Any, numbered: bool) -> Any:
    """The value as `arrow_type` takes it. Labels are text unless the graph is `numbered`."""
    if value is None:
        return None
    match kind:
        case Scalar():
            is_text = kind is VERTEX and not numbered
            return str(value) if is_text else int(value) if kind is U64 else value
        case VectorType():
            return [as_arrow(kind.element, item, numbered) for item in value]
        case ListType() | SetType():
            return [as_arrow(kind.item, item, numbered) for item in _in_order(value)]
        case DictType():
            pair = TupleType((kind.key, kind.value))
            return [tuple(as_arrow(pair, each, numbered).values()) for each in value.items()]
        case TupleType() | RecordType() if kind.items:
            items = zip(_names(kind), kind.items, items_of(kind, value), strict=True)
            return {name: as_arrow(part, item, numbered) for name, part, item in items}
        case UnionType(options=(first, only)) if first is NOTHING:
            return as_arrow(only, value, numbered)
    return as_text(value)


def _names(kind: TupleType | RecordType) -> tuple[str, ...]:
    return kind.names if isinstance(kind, RecordType) else tuple(map(str, range(len(kind.items))))


def _in_order(values: Any) -> Any:
    if not isinstance(values, set | frozenset):
        return values
    try:
        return sorted(values)
    except TypeError:
        return sorted(values, key=repr)
