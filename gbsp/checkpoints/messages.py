"""Messages between Python values, arrays and JSON. Nothing is pickled, so no file can run code."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.checkpoints.errors import CheckpointError
from gbsp.language.unsigned import u64
from gbsp.language.vector import Vector, vector_class
from specializers.graphs import Topology
from specializers.snapshot import Mail
from specializers.valuetypes import F32, FLOAT, Scalar, VectorType

_COLLECTIONS = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset}
_BATCH_UNICASTS = 1 << 22


def to_json(value: Any) -> Any:
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is u64:
        return {"u64": int(value)}
    if isinstance(value, Vector) and value._type:
        return {f"vector of {value._type.element}": list(value)}
    if kind is dict:
        return {"dict": [[to_json(key), to_json(item)] for key, item in value.items()]}
    if kind in _COLLECTIONS.values():
        return {kind.__name__: [to_json(item) for item in value]}
    raise CheckpointError(
        f"a checkpoint cannot hold a message of type {kind.__name__}; send numbers, text, or "
        "plain tuples, lists, sets and dicts of them"
    )


def from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "u64":
        return u64(content)
    if kind == "dict":
        return {from_json(key): from_json(item) for key, item in content}
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](map(from_json, content))
    return vector_class(VectorType(Scalar(kind.removeprefix("vector of ")), len(content)))(content)


def from_array(values: NDArray[Any]) -> list[Any]:
    """As a program sees them."""
    if values.dtype.names:
        return list(zip(*(from_array(values[name]) for name in values.dtype.names), strict=True))
    if values.ndim > 1:
        kind = VectorType(F32 if values.itemsize == 4 else FLOAT, values.shape[1])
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
        yield Mail("to", receivers, np.asarray(mail.values)[senders])
