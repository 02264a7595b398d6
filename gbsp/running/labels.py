"""Values given from outside a program, where a vertex is its label."""

import sys
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph import Graph
from gbsp.language.scalars import NO_VERTEX
from gbsp.language.storing import Converter, converter
from gbsp.language.translating import translated
from gbsp.language.vector import vector_class
from specializers.columns import made
from specializers.valuetypes import (
    F32,
    FLOAT,
    NOTHING,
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
    within,
)


def is_series(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series)


def vertex_ids(graph: Graph, labels: Iterable[Any]) -> NDArray[np.int32]:
    return graph._indices(labels)


def vertex_id(graph: Graph, label: Any) -> int:
    """None and NO_VERTEX stand for no vertex, unless the graph has them as labels."""
    try:
        return graph.index(label)
    except (KeyError, ValueError):
        if label is None or (isinstance(label, Integral) and label == NO_VERTEX):
            return NO_VERTEX
        raise


def with_ids(kind: Type, value: Any, graph: Graph) -> Any:
    """The value with an id for each label that its type, or its own class, says is one."""
    return translated(kind, value, partial(vertex_id, graph))


def importer(kind: Type, graph: Graph) -> Converter:
    """Like a store, but it takes labels, and any collection for a vector, tuple, list or set."""
    if kind is VERTEX:
        return partial(vertex_id, graph)
    if isinstance(kind, VectorType):
        return vector_class(kind)
    store = converter(kind, graph.num_vertices)
    if isinstance(kind, Scalar):
        return store
    if VERTEX in within(kind):
        return lambda value: store(reshaped(kind, with_ids(kind, value, graph)))
    return lambda value: store(reshaped(kind, value))


def reshaped(kind: Type, value: Any) -> Any:
    """Collections from outside, such as a table's cells, as the classes that the type has."""
    if isinstance(kind, UnionType):
        if kind.options[0] is not NOTHING or len(kind.options) > 2 or value is None:
            return value
        is_gap = isinstance(value, float) and value != value and kind.options[1] not in (FLOAT, F32)
        return None if is_gap else reshaped(kind.options[1], value)
    if isinstance(kind, DictType) and isinstance(value, Mapping):
        return made(kind, ((key, reshaped(kind.value, item)) for key, item in value.items()))
    if isinstance(value, str | Mapping) or not isinstance(value, Collection):
        return value
    if isinstance(kind, VectorType):
        return vector_class(kind)(value)
    if isinstance(kind, ListType | SetType):
        return made(kind, [reshaped(kind.item, item) for item in value])
    if isinstance(kind, TupleType | RecordType) and len(value) == len(kind.items):
        is_tuple = isinstance(kind, TupleType) or issubclass(kind.maker, tuple)
        return tuple(map(reshaped, kind.items, value)) if is_tuple else value
    return value
