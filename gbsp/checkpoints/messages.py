"""Messages between Python values, arrays and JSON. Nothing is pickled, so no file can run code."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.checkpoints.errors import CheckpointError
from gbsp.language.kinds import type_of_record
from gbsp.language.unsigned import u64
from gbsp.language.vector import Vector, vector_class
from specializers.columns import Column, items_of, made
from specializers.graphs import Topology
from specializers.snapshot import Mail, Values
from specializers.valuetypes import Scalar, VectorType, dtype_of

_COLLECTIONS = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset}
_FACTORIES = {each.__name__: each for each in (int, float, bool, list, set, dict, Counter)}
_BATCH_UNICASTS = 1 << 22


Classes = Callable[[str], type]
"""Finds the program's own class of records or members by its name."""


def to_json(value: Any, classes: Classes) -> Any:
    kind: Any = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is u64:
        return {"u64": int(value)}
    if isinstance(value, Vector) and value._type:
        return {f"vector of {value._type.element}": value.tolist()}
    if kind is defaultdict and value.default_factory in _FACTORIES.values():
        return {"defaultdict": [value.default_factory.__name__, to_json(dict(value), classes)]}
    if kind is deque:
        return {"deque": [value.maxlen, [to_json(item, classes) for item in value]]}
    if kind is np.ndarray and value.dtype.kind in "biuf":
        return {"array": [value.dtype.name, value.shape, value.ravel().tolist()]}
    if (
        isinstance(value, Enum)
        and value.name in kind.__members__
        and classes(kind.__name__) is kind
    ):
        return {"member": [kind.__name__, value.name]}
    if (record := type_of_record(kind)) and classes(kind.__name__) is kind:
        items = (to_json(item, classes) for item in items_of(record, value))
        return {"record": [kind.__name__, dict(zip(record.names, items, strict=True))]}
    if kind in (dict, Counter):
        return {
            kind.__name__: [
                [to_json(key, classes), to_json(item, classes)] for key, item in value.items()
            ]
        }
    if kind in _COLLECTIONS.values():
        return {kind.__name__: [to_json(item, classes) for item in value]}
    raise CheckpointError(
        f"a checkpoint cannot hold a message of type {kind.__name__}; send numbers, text, "
        "enums, or named tuples, dataclasses and containers of them"
    )


def from_json(value: Any, classes: Classes) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    inner = partial(from_json, classes=classes)
    match kind, content:
        case "u64", _:
            return u64(content)
        case "dict" | "Counter", _:
            pairs = {inner(key): inner(item) for key, item in content}
            return pairs if kind == "dict" else Counter(pairs)
        case "defaultdict", [factory, items]:
            return defaultdict(_FACTORIES[factory], inner(items))
        case "deque", [maxlen, items]:
            return deque(map(inner, items), maxlen)
        case "array", [dtype, shape, items]:
            return np.array(items, dtype).reshape(shape)
        case "member", [name, member]:
            return vars(classes(name))["_member_map_"][member]
        case "record", [name, items] if record := type_of_record(classes(name)):
            if items.keys() != set(record.names):
                raise CheckpointError(
                    f"the checkpoint holds messages of a {name} with other fields"
                )
            return made(record, (inner(items[each]) for each in record.names))
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](map(inner, content))
    return vector_class(VectorType(Scalar(kind.removeprefix("vector of ")), len(content)))(content)


def from_array(values: NDArray[Any]) -> list[Any]:
    """As a program sees them."""
    if values.dtype.names:
        return list(zip(*(from_array(values[name]) for name in values.dtype.names), strict=True))
    if values.ndim > 1:
        element = next(each for each in Scalar if dtype_of(each) == values.dtype)
        kind = VectorType(element, values.shape[1])
        return list(map(vector_class(kind), values.tolist()))
    return list(map(u64, values.tolist()) if values.dtype.kind == "u" else values.tolist())


def addressed(mail: Mail, topology: Topology) -> Iterator[Mail]:
    """The same mail with a value for each receiver, a bounded batch at a time."""
    if mail.way == "to":
        yield mail
        return
    rows = topology.out if mail.way == "out" else topology.in_edges()
    starts = rows.offsets[mail.vertices]
    sizes = rows.offsets[mail.vertices + 1] - starts
    ends = np.cumsum(sizes)
    for first in range(0, int(sizes.sum()), _BATCH_UNICASTS):
        unicasts = np.arange(first, min(first + _BATCH_UNICASTS, ends[-1]))
        senders = np.searchsorted(ends, unicasts, "right")
        receivers = rows.targets[unicasts + (starts + sizes - ends)[senders]]
        yield Mail("to", receivers, rows_of(mail.values, senders))


def rows_of(values: Values, rows: NDArray[Any]) -> Values:
    if isinstance(values, list):
        return [values[row] for row in rows.tolist()]
    return values.take(rows) if isinstance(values, Column) else values[rows]
